"""Which work a finding belongs to, and which collections, as files show it."""

import pytest

from fcrepo_lint.actions.check_files import check_files
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.model.lineage import Kind, Links, Named
from support.turtle import PREAMBLE, linter

EMPTY = "a pcdm:File, ldp:NonRDFSource ; premis:hasSize 0"
SET = "<s> a pcdmworks:FileSet ."
WORK = "<w> a pcdmworks:Work"


def lineage_of(subject, turtle, tmp_path, **settings):
    (tmp_path / "in.ttl").write_text(f"@base <http://example.org/rest/> . {PREAMBLE} {turtle}")
    verdicts = [
        each for each in check_files([str(tmp_path / "in.ttl")], linter(**settings)) if isinstance(each, Verdict)
    ]
    (verdict,) = [each for each in verdicts if each.resource.endswith(f"/rest/{subject}")]
    assert verdict.findings
    return verdict.lineage


def short(named):
    return named and named.key.partition("/rest/")[2]


@pytest.mark.parametrize(
    ("subject", "turtle", "work", "collections"),
    [
        ("s", SET, None, ""),
        ("s", f"{SET} {WORK} ; pcdm:hasMember <s> .", "w", ""),
        ("s", f"{SET} <s> pcdm:memberOf <w> . {WORK} ; pcdm:memberOf <c> . <c> a pcdm:Collection .", "w", "c"),
        ("s", f"{SET} {WORK} ; iana:first <w#1> . <w#1> ore:proxyFor <s> .", "w", ""),
        ("f", f"<f> {EMPTY} . {SET} <s> pcdm:hasFile <f> . {WORK} ; pcdm:hasMember <s> .", "w", ""),
        ("f", f"<f> {EMPTY} ; pcdm:fileOf <s> . {SET} {WORK} ; pcdm:hasMember <s> .", "w", ""),
        ("f", f"<f> {EMPTY} . {WORK} ; pcdm:hasFile <f> .", "w", ""),
        ("s/f", f"<s/f> {EMPTY} . {SET} {WORK} ; pcdm:hasMember <s> .", "w", ""),
        ("w/f", f"<w/f> {EMPTY} . {WORK} .", None, ""),
        # The nearest typed work, and of two the first by path.
        ("s", f"{SET} {WORK} ; pcdm:hasMember <s> . <a> a pcdmworks:Work ; pcdm:hasMember <w> .", "w", "a"),
        ("s", f"{SET} {WORK} ; pcdm:hasMember <s> . <v> a pcdmworks:Work ; pcdm:hasMember <s> .", "v", ""),
        ("s", f"{SET} <o> a pcdm:Object ; pcdm:hasMember <s> . {WORK} ; pcdm:hasMember <o> .", "w", ""),
        ("s", f"{SET} <c> a pcdm:Collection ; pcdm:hasMember <s> . {WORK} ; pcdm:hasMember <c> .", None, "c w"),
        ("s", f"{SET} <s> pcdm:memberOf <a>, <w> . <a> a fedora:Tombstone . {WORK} .", "w", ""),
        # With no typed work.
        ("s", f"{SET} <o> a pcdm:Object ; pcdm:hasMember <s> . <t> a pcdm:Object ; pcdm:hasMember <o> .", "o", "t"),
        ("f", f"<f> {EMPTY} . <p> a pcdm:Object ; pcdm:hasFile <f> ; pcdm:memberOf <o> . <o> a pcdm:Object .", "o", ""),
        ("f", f"<f> {EMPTY} . <p> a pcdm:Object ; pcdm:hasFile <f> .", "p", ""),
        (
            "o",
            "<o> a pcdm:Object ; pcdm:hasMember <x> ; pcdm:memberOf <t> . <x> a fedora:Tombstone . <t> a pcdm:Object .",
            "o",
            "t",
        ),
        ("s", f"{SET} <r> a pcdmworks:Range ; pcdm:hasMember <s> .", None, "r"),
        (
            "c",
            "<c> a pcdm:Collection ; pcdm:hasMember <x> ; pcdm:memberOf <d> . <x> a fedora:Tombstone . <d> a pcdm:Collection .",
            None,
            "c d",
        ),
        # Nearest first, each once, and a loop ends.
        (
            "s",
            f"""{SET} {WORK} ; pcdm:hasMember <s> ; pcdm:memberOf <z>, <y> . <y> a pcdm:Collection ; pcdm:memberOf <a> .
            <z> a pcdm:Collection ; pcdm:memberOf <a> . <a> a pcdm:Collection ; pcdm:memberOf <y>, <w> .""",
            "w",
            "y z a",
        ),
    ],
)
def test_the_work_and_the_collections(tmp_path, subject, turtle, work, collections):
    lineage = lineage_of(subject, turtle, tmp_path)

    assert (short(lineage.work), " ".join(map(short, lineage.collections))) == (work, collections)


def test_a_title_is_the_first_that_exists_and_never_a_file_name(tmp_path):
    lineage = lineage_of(
        "s",
        f"""{SET} {WORK} ; pcdm:hasMember <s> ; dcterms:title " " ; dc:title "Notes" ; rdfs:label "No" ;
        pcdm:memberOf <c> . <c> a pcdm:Collection ; ebucore:filename "c.tif" .""",
        tmp_path,
    )

    assert [each.title for each in lineage] == ["Notes", None]


def test_the_drupal_node_that_an_islandora_file_names_is_its_work(tmp_path):
    turtle = f"<f> {EMPTY} ; pcdm:fileOf <https://drupal.example/node/7> ."

    lineage = lineage_of("f", turtle, tmp_path, profile="islandora")

    assert lineage.as_json(Links(work="https://app.example/{id}")) == {
        "work": {"path": None, "resource": "https://drupal.example/node/7", "title": None, "url": None},
        "collections": [],
    }


@pytest.mark.parametrize(
    ("template", "url"),
    [
        ("https://app.example/works/{id}?tab=1", "https://app.example/works/a%20%3F%23%7Bpath%7D%22?tab=1"),
        ("https://app.example/{path}", "https://app.example/prod/a%20%3F%23%7Bpath%7D%22"),
        ("https://app.example{path}", "https://app.example/prod/a%20%3F%23%7Bpath%7D%22"),
    ],
)
def test_a_name_is_escaped_in_a_link(template, url):
    named = Named(key="", resource="", path='/prod/a ?#{path}"', kind=Kind.PLAIN)

    assert Links(work=template).in_application(named, is_work=True) == url
