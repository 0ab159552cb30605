"""Speed may not change an answer: each fast path gives the findings that its absence does."""

import re

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st

from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.lint import prefilter
from fcrepo_lint.lint.outlines import Outliner
from fcrepo_lint.lint.shipped import RULES_FOLDER
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf.graphs import Literal
from fcrepo_lint.rdf.vocabulary import PCDM, RDF, SH
from fcrepo_lint.sources.fedora.fetched import Fetched
from fcrepo_lint.sources.fedora.recent_fetches import Recent, RecentFetches
from support.cases import SUITE, each_case
from support.fake_fedora import BASE, FakeFedora
from support.histories import BEGINNING, apply, writes
from support.servers import need
from support.turtle import FILE, lint, linter

NODES = ["<a>", "<b>", "<c>", "<a#part>", "<a/fcr:versions>", "_:x", "<http://elsewhere/é x>"]
CLASSES = [
    "pcdm:File",
    "pcdm:Object",
    "pcdmworks:FileSet",
    "pcdmworks:Fileset",
    "pcdm:Nothing",
    "pcdmuse:ExtractedText",
    "pcdmuse:ServiceFile",
    "pcdmff:Image",
    "pcdmff:Audio",
    "pcdmff:Video",
    "ldp:NonRDFSource",
    "fedora:Container",
    "fedora:Tombstone",
    "memento:TimeMap",
    "<a#part>",
]
LINKS = [
    "pcdm:hasFile",
    "pcdm:fileOf",
    "pcdm:hasMember",
    "pcdm:memberOf",
    "pcdm:hasFiles",
    "fedora:hasBinary",
    "fedora:hasVersions",
    "ldp:contains",
    "rdfs:subClassOf",
]
VALUES = {
    "premis:hasSize ebucore:fileSize dcterms:extent": ["0", "'0'", "'00'^^xsd:long", "5", "-1", "'big'", "5.0"],
    "dc:format ebucore:hasMimeType": [
        "'image/png'",
        "'audio/ogg'",
        "'application/mxf'",
        "'Video/MP4; x=\"\\n'",
        "'jpeg'@en",
        "'message/external-body'",
    ],
    "dcterms:created dcterms:modified": ["'2020'", "'2021-02-30'^^xsd:date", "'\\\\'"],
    "premis:hasMessageDigest nfo:hashValue": [f"'{'a' * 32}'", f"<urn:md5:{'b' * 32}>", "<urn:sha1:c>"],
}
statements = st.one_of(
    st.tuples(st.just("a"), st.sampled_from(CLASSES)),
    st.tuples(st.just("a"), st.sampled_from(["pcdm:File", "pcdm:File, ldp:NonRDFSource"])),
    st.tuples(st.sampled_from(LINKS), st.sampled_from([*NODES, "'text'", "pcdm:File"])),
    *(st.tuples(st.sampled_from(predicates.split()), st.sampled_from(values)) for predicates, values in VALUES.items()),
)
documents = st.lists(st.tuples(st.sampled_from(NODES[:2] * 3 + NODES), statements), min_size=4, max_size=25).map(
    lambda triples: "\n".join(f"{subject} {predicate} {value} ." for subject, (predicate, value) in triples)
)


@pytest.fixture(autouse=True, scope="module")
def _needs_the_native_engine():
    need(prefilter.is_installed(), "The native SHACL engine")


def with_and_without_the_native_engine(turtle, **settings):
    return [lint(turtle, native_engine=is_on, **settings) for is_on in (True, False)]


@each_case
def test_the_native_engine_changes_no_case(case):
    fast, slow = with_and_without_the_native_engine(
        SUITE["prefixes"] + case["turtle"], versioning=case.get("versioning", "auto")
    )

    assert fast == slow


@given(documents, st.sampled_from(["auto", "required", "forbidden"]))
def test_the_native_engine_changes_no_generated_view(turtle, versioning):
    fast, slow = with_and_without_the_native_engine(turtle, versioning=versioning, file_set_paths=["/b"])

    assert fast == slow


def test_a_healthy_resource_never_reaches_pyshacl(monkeypatch):
    monkeypatch.setattr("fcrepo_lint.lint.engine.rdflib_reader", lambda _: pytest.fail("pyshacl was asked."))

    assert (
        lint(
            f"<s> a pcdmworks:FileSet ; pcdm:hasFile <f> . {FILE}, pcdmff:Image ; dc:format 'image/png' ; premis:hasSize 5 ."
        )
        == []
    )


def crawl(fedora, *, embed):
    fedora.requests.clear()
    settings = validated(Settings, {"fedora": {"url": BASE, "embed": embed, "concurrency": 1}}, None)
    verdicts = check_urls([BASE], settings, linter(), lambda *_: None, recursive=True)
    return {verdict.resource: verdict.findings for verdict in verdicts}, len(fedora.requests)


@given(st.lists(writes, max_size=15))
def test_embedded_descriptions_change_no_crawl(history):
    fedora = FakeFedora()
    for write in [*BEGINNING, *history]:
        apply(fedora, write)
    with pytest.MonkeyPatch.context() as patch:
        fedora.install(patch)

        assert crawl(fedora, embed=True)[0] == crawl(fedora, embed=False)[0]


def test_a_crawl_of_healthy_sets_takes_two_requests_a_set(monkeypatch):
    fedora = FakeFedora()
    fedora.install(monkeypatch)
    for number in range(20):
        fedora.create(f"/{number}", "set")
        fedora.create(f"/{number}/files", "direct")
        for name in "abc":
            fedora.create(f"/{number}/files/{name}", "binary")
            fedora.toggle_type(f"/{number}/files/{name}", PCDM.File)

    verdicts, requests = crawl(fedora, embed=True)

    assert (len(verdicts), any(verdicts.values())) == (101, False)
    assert requests <= 2 * 20 + 8


def test_the_built_in_shapes_use_nothing_that_the_screen_would_miss():
    text = "".join(file.read_text() for file in RULES_FOLDER.glob("*.ttl"))

    assert set(re.findall(r"sh:(target\w*|closed|sparql)", text)) == {"targetClass", "targetSubjectsOf"}
    assert RDF.type not in map(str, rdflib.Graph().parse(data=text).objects())


def test_checks_share_only_what_was_fetched_after_their_event():
    recent, fetched = RecentFetches(), Fetched(Summary(lists_files=True))
    recent.fetch("/set", 10, lambda: fetched)
    with pytest.raises(ZeroDivisionError):
        recent.fetch("/failed", 10, lambda: 1 / 0)

    recent.add("/set", Recent(8, Fetched(Summary())))

    assert recent.since("/set", 7) == recent.since("/set", 9) == Recent(10, fetched)
    assert [recent.since("/set", 11), recent.since("/other", 9)] == [None] * 2
    assert recent.since("/failed", 9).answer.exception()


def outliner(shapes):
    graph = rdflib.Graph().parse(data=f"@prefix sh: <{SH.iri}> . <urn:shape> {shapes} .", format="turtle")
    return Outliner(graph, [rdflib.URIRef("urn:shape")], {"urn:p", RDF.type})


def view_of(*values):
    return View("urn:a", {"urn:a": {"urn:p": list(values)}})


def test_views_share_an_outline_only_if_no_shape_can_tell_them_apart():
    counting = outliner("sh:path <urn:p> ; sh:maxCount 1 ; sh:in ( <urn:own> )").outline
    matching = outliner("sh:path <urn:p> ; sh:not [ sh:pattern 'b' ]").outline

    assert counting(view_of("urn:b")) == counting(view_of("urn:c")) != None  # noqa: E711
    others = [("urn:b",), ("urn:a",), ("urn:own",), ("_:b",), (Literal("b"),), ("urn:b", "urn:c")]
    assert len({counting(view_of(*values)) for values in others}) == len(others)
    assert matching(view_of(Literal("b"))) != matching(view_of(Literal("c")))


@pytest.mark.parametrize(
    "shape",
    ["sh:path <urn:p> ; sh:minLength 2", "sh:pattern 'a'", "sh:path [ sh:inversePath <urn:p> ] ; sh:pattern 'a'"],
)
def test_no_view_has_an_outline_under_a_shape_that_reads_terms_in_any_other_way(shape):
    assert outliner(shape).outline(view_of("urn:b")) is None


@pytest.mark.skipif(not prefilter.is_installed(), reason="without the native engine, pyshacl runs every rule")
@pytest.mark.parametrize(("statements", "status"), [("a pcdm:Object", 0), ("a pcdmworks:FileSet", 1)])
def test_pyshacl_is_loaded_only_when_a_rule_may_be_broken(cli, tmp_path, statements, status):
    prefixes = "@prefix pcdm: <http://pcdm.org/models#> . @prefix pcdmworks: <http://pcdm.org/works#> ."
    (tmp_path / "one.ttl").write_text(f"{prefixes} <http://example.org/one> {statements} .")

    result = cli("check", "one.ttl", installed=True, env={"PYTHONPROFILEIMPORTTIME": "1"})

    assert (result.returncode, "SET001" in result.stdout) == (status, bool(status))
    assert (" pyshacl.shape\n" in result.stderr) == bool(status)
