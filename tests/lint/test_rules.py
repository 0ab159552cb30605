"""What the cases leave open: the wording, the corners, and the rules' own documentation."""

import pytest

from devtools import rules_page
from fcrepo_lint.actions.rule_examples import try_examples
from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.model.findings import finding_id
from fcrepo_lint.util.errors import Failure
from support.turtle import BASE, FILE, codes, lint, linter

MD5, OTHER_MD5 = "0cc175b9c0f1b6a831c399e269772661", "92eb5ffee6ae2fec3ad71c777531578f"


def test_there_are_47_rules():
    assert len(linter().rules) == 47


@pytest.mark.parametrize("rule", linter().rules, ids=lambda rule: rule.code)
def test_a_rule_is_documented_and_its_examples_hold(rule):
    assert all([rule.name, rule.summary, rule.why, rule.help, rule.bad, rule.good])
    assert try_examples(rule, RulesSettings()).faults == []


def test_the_rules_page_is_up_to_date():
    assert rules_page.PAGE.read_text(encoding="utf-8") == rules_page.current_text(), "Run scripts/update-docs."


@pytest.mark.parametrize(
    ("turtle", "predicate", "value", "message"),
    [
        (
            f'{FILE} ; dcterms:extent "12 MB" .',
            "http://purl.org/dc/terms/extent",
            "12 MB",
            'dcterms:extent is "12 MB", which is not a whole number of bytes.',
        ),
        (
            f'{FILE} ; premis:hasSize 5 ; ebucore:fileSize "7" .',
            None,
            None,
            "Its sizes differ: ebucore:fileSize 7 and premis:hasSize 5.",
        ),
        (
            "<s> a pcdmworks:Fileset ; pcdm:hasFile <f> .",
            "http://www.w3.org/1999/02/22-rdf-syntax-ns#type",
            "http://pcdm.org/works#Fileset",
            "PCDM does not define pcdmworks:Fileset; the nearest real term is pcdmworks:FileSet.",
        ),
        (
            "<o> pcdm:hasFile <p> . <p> a pcdm:Collection, ldp:Container .",
            "http://pcdm.org/models#hasFile",
            f"{BASE}p",
            f"pcdm:hasFile points at {BASE}p, which is typed pcdm:Collection and not a pcdm:File.",
        ),
        (
            f"<w> pcdm:hasMember <f> . {FILE} .",
            "http://pcdm.org/models#hasMember",
            f"{BASE}f",
            f"pcdm:hasMember points at {BASE}f, which is a pcdm:File; only pcdm:hasFile may.",
        ),
        (
            f"{FILE} ; dcterms:created 1901, 1902, 1903, 1904, 1905, 1906 .",
            "http://purl.org/dc/terms/created",
            None,
            'dcterms:created has 6 values, where a File may have one: "1901", "1902", "1903", "1904" and 2 more.',
        ),
    ],
)
def test_a_finding_names_the_statement_at_fault(turtle, predicate, value, message):
    (finding,) = lint(turtle)

    assert (finding.property, finding.value, finding.message) == (predicate, value, message)


@pytest.mark.parametrize(
    ("turtle", "expected"),
    [
        ('<f> a pcdm:File ; fedora:hasBinary <a>, "b" ; fedora:hasVersions "c" .', ["f VER002"]),
        ("<f> a pcdm:File ; fedora:hasVersions 'v1' .", ["f VER005"]),
        ("<f> a ldp:NonRDFSource ; premis:hasSize 0 ; dcterms:extent 'big' .", ["f FILE003", "f FILE009"]),
        (f"{FILE} ; premis:hasSize 0, -1 .", []),
        (f"{FILE} ; premis:hasSize 5 ; dcterms:extent 5, 6 .", ["f FILE004"]),
        (f"{FILE} ; premis:hasSize 5 ; ebucore:fileSize 7 ; dcterms:extent 5, 6 .", ["f FILE004", "f FILE010"]),
        (f"{FILE} ; premis:hasSize 5 ; dcterms:extent 6 .", ["f FILE010"]),
        (f"{FILE} ; nfo:hashValue '{MD5}', '{OTHER_MD5}', '{'a' * 40}', '{'b' * 40}' .", ["f FILE011"]),
        (f"{FILE} ; nfo:hashValue '{MD5}', '{'z' * 32}' .", ["f FILE008"]),
        (f"{FILE}, pcdmff:Image ; dc:format 'jpeg' .", ["f FILE006"]),
        (f"{FILE}, pcdmff:Image ; dc:format 'application/octet-stream' .", []),
        (f"{FILE}, pcdmff:Audio ; dc:format 'Video/MP4' .", ["f FILE012"]),
        (f"{FILE}, pcdmff:Audio ; dc:format 'application/ogg; codecs=opus' .", []),
        (f"{FILE}, pcdmff:Image, pcdmff:Text, pcdmuse:ServiceFile, pcdmuse:Transcript .", ["f FILE013"]),
        (f"{FILE} ; pcdm:memberOf <g> . <g> a pcdm:File, ldp:NonRDFSource .", ["f LINK001"]),
        (f"{FILE} ; pcdm:fileOf <g> . <g> a pcdm:File, ldp:NonRDFSource .", ["f LINK001"]),
        (f"{FILE} ; pcdm:fileOf <s> . <s> a pcdm:Object ; pcdm:hasFiles <f>, <g> .", ["s TERM001"]),
        (f"<s> pcdm:hasFile <f/fcr:metadata> . {FILE} ; pcdm:fileOf <s> .", []),
        (f"{FILE} ; pcdm:memberOf <w> ; dc:title 'x'@en-GB ; dc:date 'x'^^xsd:date .", ["f LINK001"]),
        ("<s#part> a pcdmworks:FileSet . <s/fcr:acl> a pcdmworks:FileSet . <f/fcr:versions/1> a pcdm:File .", []),
        ("<f> a pcdm:File, ldp:NonRDFSource, <urn:fcrepo-lint:view:External> ; premis:hasSize 0 .", ["f FILE009"]),
    ],
)
def test_corners(turtle, expected):
    assert codes(turtle) == expected


def test_versions_that_files_leave_out_are_unknown():
    assert codes(f"{FILE} .", versioning="required") == codes(f"{FILE} .", versioning="forbidden") == []


def test_an_indirect_container_gives_its_owner_files():
    assert codes("""
        <s> a pcdmworks:FileSet .
        <c> a ldp:IndirectContainer ; ldp:membershipResource <s> ; ldp:hasMemberRelation pcdm:hasFile ;
          ldp:insertedContentRelation dcterms:source ; ldp:contains <proxy> .
        <proxy> dcterms:source <f> .
        <f> a ldp:NonRDFSource .
    """) == ["f FILE001"]


def test_links_resolve_across_files():
    assert codes("<o> pcdm:hasFile <p> .", "<p> a pcdm:Object .") == ["o SET002"]


def test_two_files_about_one_resource_are_judged_apart():
    assert codes(f"{FILE} ; dcterms:extent 1 .", f"{FILE} ; dcterms:extent 2 .") == []
    assert codes("<s> a pcdmworks:FileSet ; pcdm:hasFile <f> .", "<s> a pcdmworks:FileSet .") == ["s SET001"]


def test_the_recipe_for_ids_is_fixed():
    assert finding_id("SET001", "/book/page1", "http://pcdm.org/models#hasFile", None) == "7c4f42fa3f6edea1"


def test_a_blank_nodes_finding_keeps_its_id():
    first, second = (lint("[] a pcdmworks:FileSet . [] a pcdmworks:FileSet .") for _ in range(2))

    assert [finding.id for finding in first] == [finding.id for finding in second]
    assert len({finding.id for finding in first}) == 2


def test_a_value_cannot_steer_the_terminal_or_fill_it():
    (finding,) = lint(f'{FILE} ; dc:format "\\u001b[2J\\n{{?this}}{"x" * 5000}" .')

    assert finding.message.startswith('dc:format is "\\x1b[2J\\n{?this}xxx')
    assert len(finding.message) < 300


class TestSiteSettings:
    TURTLE = "<s> a pcdmworks:FileSet . <tmp/f> a ldp:NonRDFSource . <g> a pcdmuse:ServiceFile, ldp:NonRDFSource ."

    def test_select_and_ignore_take_codes_prefixes_and_names(self):
        assert codes(self.TURTLE, select=["file"], ignore=["untyped-binary"]) == ["g FILE002"]
        assert codes(self.TURTLE, select=["SET001"]) == ["s SET001"]

    def test_a_misspelt_rule_is_refused(self):
        with pytest.raises(Failure, match="did you mean empty-file-set"):
            linter(ignore=["empty-fileset"])

    def test_the_closest_level_wins(self):
        findings = lint(self.TURTLE, levels={"FILE003": "error", "FILE": "info"})

        assert {each.rule: each.level for each in findings} == {
            "SET001": "error",
            "FILE003": "error",
            "FILE002": "info",
        }

    def test_exclude_covers_what_is_under_a_match(self):
        assert codes(self.TURTLE, exclude=["/t*"]) == ["g FILE002", "s SET001"]

    def test_file_set_paths_match_one_level(self):
        turtle = "<pages/1> a pcdm:Object . <pages/1/files> a ldp:Container . <pages> a ldp:Container ."

        assert codes(turtle, file_set_paths=["/pages/*"]) == ["pages/1 SET004"]

    def test_a_sites_classes_count_without_file002(self):
        turtle = "<s> a <urn:x:Page> . <f> a <urn:x:Scan>, ldp:NonRDFSource ."

        assert codes(turtle, file_classes=["urn:x:Scan"], file_set_classes=["urn:x:Page"]) == ["s SET001"]

    def test_a_sites_predicate_links_a_container_to_its_binary(self):
        turtle = "<f> a pcdm:File, fedora:Container ; <urn:x:bytes> <b> . <b> a ldp:NonRDFSource ."

        assert codes(turtle) == ["b FILE003", "f VER001"]
        assert codes(turtle, binary_predicates=["urn:x:bytes"]) == []
