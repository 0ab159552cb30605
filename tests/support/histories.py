"""Random writes to a few resources, which soon link, list and contain one another in every way."""

from hypothesis import strategies as st

from fcrepo_lint.rdf.vocabulary import PCDM, PCDMWORKS

KINDS_AT = {
    "/a": ["set", "object"],
    "/a/files": ["direct"],
    "/a/files/x": ["binary", "object"],
    "/a/files/y": ["binary"],
    "/a/files/p/z": ["binary"],
    "/b": ["set", "object"],
    "/b/w": ["binary"],
    "/v": ["binary"],
}
places = st.sampled_from(sorted(KINDS_AT))
creations = places.flatmap(
    lambda path: st.tuples(
        st.just("create"), st.just(path), st.sampled_from(KINDS_AT[path]), st.sampled_from([5, 5, 0])
    )
)
writes = st.one_of(
    creations,
    st.tuples(st.just("delete"), places),
    st.tuples(st.just("toggle_type"), places, st.sampled_from([PCDM.File, PCDM.File, PCDMWORKS.FileSet])),
    st.tuples(
        st.just("toggle_link"),
        places,
        st.sampled_from([PCDM.hasFile, PCDM.hasFile, PCDM.fileOf, PCDM.fileOf, PCDM.hasMember]),
        places,
    ),
)
# Histories begin from a repository in which everything exists, since few writes would take effect in an empty one.
BEGINNING = [("create", path, kinds[0], 5) for path, kinds in KINDS_AT.items()]


def apply(fedora, write):
    return getattr(fedora, write[0])(*write[1:])
