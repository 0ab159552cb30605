"""What the cases about works leave open: wording, long orders, and which rules are on."""

import pytest
from structlog.testing import capture_logs

from fcrepo_lint.actions.check_files import check_files
from fcrepo_lint.actions.rule_examples import lint_turtle
from fcrepo_lint.config.settings import Limits, RulesSettings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.util.errors import Failure, Remark
from support.turtle import PREAMBLE, codes, lint, linter

BOOK = "<w> a pcdm:Object ; iana:first <w#1> . <w#1> ore:proxyFor <a> "
RECORD = "<r> a pcdm:File ; fedora:hasBinary <b> ; premis:hasSize 9 . <b> a ldp:NonRDFSource ; premis:hasSize 5 ."


def long_order(places):
    links = (f"<w#{n}> ore:proxyFor <p{n}> ; iana:next <w#{n + 1}> ." for n in range(1, places + 1))
    return f"<w> a pcdm:Object ; iana:first <w#1> . {' '.join(links)}"


@pytest.mark.parametrize(
    ("turtle", "words"),
    [
        (BOOK + "; iana:next <w#2> .", "after 1 place. The next place, http://example.org/rest/w#2, does not exist."),
        (BOOK + "; iana:next <w#1> .", "after 1 place. It then loops back to http://example.org/rest/w#1."),
        (BOOK + "; iana:next <p>, <q> .", "has 2 values of iana:next."),
        (BOOK + ", <b> .", "before its first place. That place, http://example.org/rest/w#1, names 2 members."),
        (BOOK + ". <w> iana:first <w#2> .", "before its first place. It has 2 values of iana:first."),
        (BOOK + ". <w> iana:last <w#1>, <w#2> .", "It has 2 values of iana:last."),
        (BOOK + '; iana:next "two" .', 'The next place, "two", is text and not a link.'),
        ("<w> a pcdm:Object ; iana:last <w#1> .", "It has an iana:last, but no iana:first."),
    ],
)
def test_a_broken_order_says_where_and_why(turtle, words):
    (finding,) = lint(turtle)

    assert (finding.rule, finding.property, finding.value) == ("WORK002", None, None)
    assert finding.message.startswith("The order breaks off ")
    assert finding.message.endswith(words)


def test_a_long_order_is_followed_without_recursion_and_has_a_limit():
    (finding,) = lint(long_order(3000))
    assert "after 3,000 places" in finding.message

    with pytest.raises(Failure, match=r"limits\.places_per_order"):
        lint_turtle([long_order(30)], Linter(RulesSettings(), Limits(places_per_order=20)))


def test_a_lost_member_keeps_its_id_whichever_links_name_it():
    gone = "<a> a fedora:Tombstone ."
    listed, ordered = "<w> a pcdm:Object ; pcdm:hasMember <a> .", BOOK + "."

    assert len({each.id for turtle in (listed, ordered, listed + ordered) for each in lint(turtle + gone)}) == 1


@pytest.mark.parametrize(
    ("turtle", "expected"),
    [
        (RECORD, ["r FILE016"]),
        (RECORD + "<b/fcr:versions> ldp:contains <b/fcr:versions/1> . <b/fcr:versions/1> premis:hasSize 9 .", []),
        (
            RECORD + "<b/fcr:versions> ldp:contains <b/fcr:versions/1> . <b/fcr:versions/1> premis:hasSize 7 .",
            ["r FILE016"],
        ),
        (RECORD + "<b/fcr:versions> ldp:contains <b/fcr:versions/1>, <b/fcr:versions/2> .", []),
        (
            RECORD + "<b/fcr:versions> ldp:contains <b/fcr:versions/1> . <b/fcr:versions/1> premis:hasSize 9 ."
            "<s> pcdm:hasFile <r>, <r2> . <r2> a pcdm:File ; fedora:hasBinary <b> ; premis:hasSize 5 .",
            ["r FILE016"],
        ),
        (RECORD + '<b> ebucore:hasMimeType "message/external-body" .', []),
        (RECORD.replace("Size 5", "Size 0"), ["r FILE009"]),
        (RECORD.replace("Size 5", "Size 0").replace("Size 9", "Size 0"), ["r FILE009"]),
        (RECORD.replace("Size 9", "Size 0"), ["r FILE009"]),
        (
            RECORD.replace("Size 9", "Size 5")
            + f'<r> nfo:hashValue "{"a" * 40}" . <b> premis:hasMessageDigest <urn:sha1:{"b" * 40}> .',
            ["r FILE016"],
        ),
        (
            RECORD.replace("Size 9", "Size 5")
            + f'<r> nfo:hashValue "{"a" * 32}" . <b> premis:hasMessageDigest <urn:sha1:{"b" * 40}> .',
            [],
        ),
    ],
)
def test_a_record_and_its_binary(turtle, expected):
    assert codes(turtle) == expected


def test_a_record_that_names_one_version_is_not_compared_with_the_binary_as_it_is_now():
    turtle = RECORD.replace("fedora:hasBinary <b>", 'samvera:fileIdentifier "fedora://host/rest/b{}"')

    assert codes(turtle.format(""), profile="valkyrie") == ["r FILE016"]
    assert codes(turtle.format("/fcr:versions/20260101"), profile="valkyrie") == []


def test_a_site_may_name_its_own_work_and_collection_classes():
    turtle = "<w> a <urn:Thesis> . <c> a <urn:Shelf> ; ebucore:hasRelatedImage <x> . <x> a fedora:Tombstone ."

    assert codes(turtle, enable="WORK006") == []
    assert codes(turtle, enable="WORK006", work_classes="urn:Thesis", collection_classes="urn:Shelf") == [
        "c WORK004",
        "w WORK006",
    ]


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, "1 2 4"),
        ({"profile": "hyrax"}, "1 2 3 4 5"),
        ({"enable": "empty-work"}, "1 2 4 6"),
        ({"enable": "WORK"}, "1 2 3 4 5 6"),
        ({"select": "WORK"}, "1 2 4"),
        ({"select": "WORK006"}, "6"),
        ({"profile": "hyrax", "select": "FILE"}, ""),
        ({"select": "FILE", "enable": "WORK006"}, "6"),
        ({"enable": "WORK006", "ignore": "WORK006"}, "1 2 4"),
    ],
)
def test_which_rules_about_works_are_on(settings, expected):
    assert " ".join(rule.code[-1] for rule in linter(**settings).rules_on if rule.code.startswith("WORK")) == expected


def test_the_help_is_the_applications_own():
    turtle = "<w> a hydra:Work ; ebucore:hasRelatedImage <x> . <x> a fedora:Tombstone ."

    assert ["Hyrax" in lint(turtle, profile=profile)[0].help for profile in ("pcdm", "hyrax")] == [False, True]


def test_a_sites_rule_keeps_a_code_that_a_built_in_rule_has_since_been_given(tmp_path):
    shapes = tmp_path / "site.ttl"
    shapes.write_text(
        PREAMBLE
        + '<urn:A> <urn:fcrepo-lint:rule:code> "WORK001" ; sh:targetClass pcdm:Object ; sh:class pcdm:Collection .'
    )

    with capture_logs() as logged:
        found = lint("<w> a pcdm:Object ; pcdm:hasMember <x> . <x> a fedora:Tombstone .", shapes=[shapes])

    assert [(each.rule, each.value) for each in found] == [("WORK001", None)]
    assert [(each["event"], each["rule"]) for each in logged] == [("rule.shadowed", "WORK001")]


@pytest.mark.parametrize(
    ("more", "whole", "broken", "is_run"),
    [
        ("", False, False, False),
        ("", True, False, True),
        ("<rest/> a fedora:RepositoryRoot ; ldp:contains <s> .", False, False, True),
        ("<rest/> a fedora:RepositoryRoot ; ldp:contains <s>, <w> .", False, False, False),
        ("", True, True, False),
    ],
)
def test_a_rule_that_needs_a_whole_source_runs_on_one_or_is_said_to_be_left_out(tmp_path, more, whole, broken, is_run):
    (tmp_path / "a.ttl").write_text(PREAMBLE + "<s> a hydra:FileSet ; pcdm:hasFile <f> ." + more)
    if broken:
        (tmp_path / "b.ttl").write_text("<w> <broken")

    results = list(check_files([str(tmp_path)], linter(profile="hyrax"), whole=whole))

    assert [each.rule for verdict in results if isinstance(verdict, Verdict) for each in verdict.findings] == [
        "SET005"
    ] * is_run
    assert [each.text.startswith("SET005 was left out") for each in results if isinstance(each, Remark)] == [True] * (
        not is_run
    )
