"""Slack groups findings by work."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fcrepo_lint.model.findings import Level, Notice, Origin, Resolution, State
from fcrepo_lint.model.lineage import Kind, Lineage, Links, Named
from fcrepo_lint.sinks.notice_groups import NoticeGroups
from fcrepo_lint.sinks.slack_message import message
from support.fake_sinks import slack_markup, slack_violations
from support.notices import stored_finding

LINKS = Links(
    work="https://app.example/works/{id}", collection="https://app.example/c/{id}", page="https://lint.example"
)
HOSTILE = ["<!channel>", "<http://x|click>", "|>", "*", "\n", "\u202eabc", "&" * 400, "x" * 10_000]


def named(path, title, kind=Kind.WORK):
    return Named(key=path, path=path, resource=f"https://library.example/rest{path}", title=title, kind=kind)


def in_work(path, title="Field notes, 1931", collection="Diaries"):
    return Lineage(work=named(path, title), collections=(named("/diaries", collection, Kind.COLLECTION),))


def sent(*findings, links=LINKS):
    notices = (
        Notice(
            id="",
            type=f"finding.{'opened' if each.state is State.OPEN else 'resolved'}",
            origin=Origin.LIVE,
            created_at=0,
            data=each.as_json(links),
        )
        for each in findings
    )
    return message(NoticeGroups.of(notices), links)


def sections(payload):
    return [block["text"]["text"] for block in payload["blocks"] if block["type"] == "section"]


def test_the_worst_work_comes_first_with_its_links():
    payload = sent(
        stored_finding("/a", "FILE002", name="implicit-file", level=Level.WARNING, lineage=in_work("/atlas", None)),
        *(stored_finding(f"/page{number}", lineage=in_work("/a book")) for number in range(3)),
        stored_finding("/scan", "FILE009", name="empty-binary", lineage=in_work("/a book")),
    )

    assert sections(payload) == [
        ":red_circle: *<https://lint.example/work?path=/a%20book|Field notes, 1931>*: "
        "3 pages have no file (SET001 empty-file-set)\n"
        ":red_circle: 1 file is empty (FILE009 empty-binary)\n"
        "In <https://app.example/c/diaries|Diaries> · <https://app.example/works/a%20book|Open it in the application>",
        ":large_orange_circle: *<https://lint.example/work?path=/atlas|/atlas>*: 1 new warning (FILE002 implicit-file)\n"
        "In <https://app.example/c/diaries|Diaries> · <https://app.example/works/atlas|Open it in the application>",
        "<https://lint.example/|See all the broken works>",
    ]


def test_with_no_links_a_work_links_to_fedora():
    assert sections(sent(stored_finding(lineage=in_work("/book")), links=Links())) == [
        ":red_circle: *<https://library.example/rest/book|Field notes, 1931>*: "
        "1 page has no file (SET001 empty-file-set)\nIn Diaries"
    ]


def test_every_finding_of_a_flood_is_shown_or_counted():
    payload = sent(*(stored_finding(f"/page{number}", lineage=in_work(f"/{number}")) for number in range(1500)))

    shown = json.dumps(payload).count("1 page has no file")
    assert (payload["text"], shown > 5) == ("Fedora: 1,500 new findings", True)
    assert f"Also: SET001 {1500 - shown:,} new." in sections(payload)


@pytest.mark.parametrize("lineage", [Lineage(), in_work("/book")])
@pytest.mark.parametrize(
    ("resolution", "headline", "has_tick"),
    [
        (None, "1 finding resolved", True),
        (Resolution.MENDED, "1 finding resolved", True),
        (Resolution.DELETED, "1 finding resolved", False),
        (Resolution.RULE_OFF, "1 finding no longer checked", False),
        (Resolution.EXCLUDED, "1 finding no longer checked", False),
    ],
)
def test_only_what_was_mended_gets_a_green_tick(lineage, resolution, headline, has_tick):
    payload = sent(stored_finding(state=State.RESOLVED, resolution=resolution, lineage=lineage))

    assert (payload["text"], "white_check_mark" in json.dumps(payload)) == (f"Fedora: {headline}", has_tick)


@pytest.mark.parametrize("lineage", [Lineage(), in_work("/book")])
def test_a_finding_whose_waiver_has_ended_is_not_called_new(lineage):
    text = json.dumps(sent(stored_finding(is_after_waiver=True, lineage=lineage)))

    assert ("new" in text, "open again since a waiver ended" in text) == (False, True)


@given(
    st.lists(
        st.tuples(st.lists(st.sampled_from(HOSTILE), max_size=4).map("".join), st.integers(0, 9)),
        min_size=1,
        max_size=40,
    )
)
def test_no_title_passes_a_limit_pings_anyone_or_links_elsewhere(inputs):
    payload = sent(
        *(
            stored_finding(rule=f"R{rule}", name=text, lineage=in_work("/" + text[:300], text, text))
            for text, rule in inputs
        )
    )

    assert list(slack_violations(payload)) == []
    assert all(
        each.startswith(("https://lint.example/", "https://app.example/", "https://library.example/"))
        for each in slack_markup(payload)
    )
    assert "<!" not in json.dumps(payload)
