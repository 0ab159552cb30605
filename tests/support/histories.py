"""Random writes to a few resources, which soon link, list and contain one another in every way."""

from hypothesis import strategies as st

from fcrepo_lint.model.vocabulary import PCDM, PCDMWORKS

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
# Histories begin from a repository in which everything exists, since few writes would take effect in an empty one.
BEGINNING = [("create", path, kinds[0], 5) for path, kinds in KINDS_AT.items()]
# After these, one more write is often enough to make or mend a fault on another resource.
LINKS = [
    ("toggle_type", "/v", PCDM.File),
    ("toggle_type", "/b/w", PCDM.File),
    ("toggle_type", "/a/files/x", PCDM.File),
    ("toggle_link", "/b", PCDM.hasFile, "/v"),
    ("toggle_link", "/v", PCDM.fileOf, "/b"),
    ("toggle_link", "/a", PCDM.hasMember, "/b"),
]
toggles = st.one_of(
    st.sampled_from(LINKS),
    st.tuples(st.just("toggle_type"), places, st.sampled_from([PCDM.File, PCDM.File, PCDMWORKS.FileSet])),
    st.tuples(st.just("toggle_link"), places, st.sampled_from([PCDM.hasFile, PCDM.fileOf, PCDM.hasMember]), places),
)
writes = st.one_of(creations, toggles, st.tuples(st.sampled_from(["delete", "delete", "purge", "add_version"]), places))


def apply(fedora, write):
    return getattr(fedora, write[0])(*write[1:])
