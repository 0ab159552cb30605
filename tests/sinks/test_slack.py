import json
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st
from structlog.testing import capture_logs

from devtools.processes import wait_for
from fcrepo_lint.delivery.grouping import Grouping
from fcrepo_lint.model.findings import Level, Origin, State
from fcrepo_lint.model.jobs import Scope, Totals
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.sinks.notice_groups import NoticeGroups
from fcrepo_lint.sinks.slack_message import message
from fcrepo_lint.store import jobs, outbox
from fcrepo_lint.store.outbox import Backlog
from support.delivery import Delivery
from support.fake_sinks import FakeSlack, slack_markup, slack_violations
from support.notices import notice, stored_finding
from support.receiver import Reply
from support.servers import on_both_databases

HOSTILE = [
    "<!channel>",
    "<http://x|click>",
    "@here",
    "https://evil.example",
    "&lt;!here&gt;",
    "*",
    "`",
    "\n",
    "&" * 400,
    "😀" * 400,
]
repository_text = st.lists(st.sampled_from(HOSTILE) | st.text(), max_size=6).map("".join)


@pytest.fixture
def slack():
    with FakeSlack() as server:
        yield server
    assert server.violations == []


@pytest.fixture
def delivery(store, slack):
    with Delivery(store, {"type": "slack", "url": slack.hook, "group_wait": "1s"}) as running:
        yield running


def begin(delivery, origin):
    with delivery.store.writing() as db:
        return jobs.create(db, "job", origin, Scope(paths=["/"]), time.time())


def finish(delivery, job):
    with delivery.store.writing() as db:
        delivery.notice_writer.finished(
            db, Totals(job=job, started_at=0, finished_at=time.time(), by_rule=[], failures={})
        )
        jobs.retire(db, job)


def test_a_group_has_true_counts_links_actors_and_help(delivery, slack):
    pages = [
        stored_finding(f"/page {number}", actor="ingest", title="Cover" if number == 0 else None) for number in range(5)
    ]
    delivery.announce(
        *pages,
        stored_finding("/stray", "FILE003", level=Level.WARNING),
        stored_finding("/scan", "FILE009", name="empty-binary", state=State.RESOLVED, title="scan_01.tif", actor="ana"),
    )
    delivery.drain()

    (sent,) = slack.messages
    assert sent["text"] == "Fedora: 5 new findings, 1 resolved"
    assert [[text["text"] for text in block.get("elements") or [block["text"]]] for block in sent["blocks"][1:]] == [
        [
            ":red_circle: *SET001 empty-file-set*: 5 new errors\n"
            "• <https://library.example/rest/page%200|Cover>\n"
            "• <https://library.example/rest/page%201|/page 1>\n"
            "• <https://library.example/rest/page%202|/page 2>\n"
            "and 2 more"
        ],
        ["The first: This FileSet has no files.", "To mend: Add its files.", "Changed by ingest."],
        [":white_check_mark: *FILE009 empty-binary*: 1 resolved\n• <https://library.example/rest/scan|scan_01.tif>"],
        ["Changed by ana."],
    ]


@given(st.lists(st.tuples(repository_text, st.integers(0, 80), st.booleans()), min_size=1, max_size=90))
def test_no_input_passes_a_limit_pings_anyone_or_links_elsewhere(inputs):
    notices = [
        notice(
            "/" + text,
            "finding.opened" if is_open else "finding.resolved",
            rule=f"R{rule}{text}",
            **dict.fromkeys(["name", "title", "message", "help", "actor"], text or "x"),
        )
        for text, rule, is_open in inputs
    ]

    sent = message(NoticeGroups.of(notices))

    assert list(slack_violations(sent)) == []
    assert all(markup.startswith("https://library.example/rest/") for markup in slack_markup(sent))
    assert "<!" not in json.dumps(sent)


@pytest.mark.parametrize("group_wait", [0, 5, 30])
def test_five_thousand_findings_in_a_minute_make_at_most_three_messages(group_wait):
    grouping, waiting, messages = Grouping(group_wait), [], []
    for tick in range(1, 400):
        now = 1000 + tick / 2
        waiting += [now] * (42 if tick <= 120 else 0)
        if waiting and grouping.due_at(Backlog(count=len(waiting), oldest_at=waiting[0], ends_a_job=False), now) <= now:
            grouping.sent(len(waiting), now)
            messages.append(len(waiting))
            waiting = []

    assert (sum(messages), len(messages) <= 3) == (5040, True)


@pytest.mark.large
def test_five_thousand_at_once_are_counted_in_one_message(delivery, slack):
    delivery.announce(*(stored_finding(f"/{number}", f"SET00{1 + number % 2}") for number in range(5000)))
    delivery.drain()

    assert slack.headlines() == ["Fedora: 5,000 new findings"]
    assert json.dumps(slack.messages).count("2,500 new errors") == 2


@pytest.mark.parametrize("origin", [Origin.BACKFILL, Origin.REPLAY])
@on_both_databases
def test_a_job_makes_one_summary_and_holds_up_no_live_notice(delivery, slack, origin):
    job = begin(delivery, origin)
    found = stored_finding("/found")
    delivery.announce(found, stored_finding("/other"), cause=job.task_for(Task(path="/")))
    delivery.announce(stored_finding("/live"), stored_finding("/found", id=found.id, state=State.RESOLVED))
    delivery.drain()
    assert slack.headlines() == ["Fedora: 1 new finding"]

    finish(delivery, job)
    delivery.drain()

    assert slack.headlines()[1:] == [f"Fedora {origin} finished: 2 new findings, 1 resolved"]


def test_a_sweep_that_finds_nothing_says_nothing(delivery, slack):
    finish(delivery, begin(delivery, Origin.SWEEP))
    delivery.drain()

    assert slack.requests == []


def test_retry_after_is_honoured(delivery, slack):
    slack.errors = [Reply(429, b"rate_limited", {"Retry-After": "3"})]

    delivery.announce(stored_finding())
    delivery.drain()

    refused, taken = slack.requests
    assert taken.at - refused.at >= 3
    assert len(slack.messages) == 1


def test_refused_blocks_give_way_to_plain_text(delivery, slack):
    slack.errors = [Reply(400, b"invalid_blocks")]

    delivery.announce(stored_finding())
    delivery.drain()

    assert slack.messages == [{"text": "Fedora: 1 new finding (SET001 1 new)", "mrkdwn": False}]


def test_a_refused_payload_is_set_aside(delivery, slack):
    slack.errors = [Reply(400, b"invalid_payload")]

    delivery.announce(stored_finding(), stored_finding())
    delivery.drain()

    assert (delivery.depths(outbox.SET_ASIDE), len(slack.requests)) == ({"slack": 2}, 1)


@pytest.mark.parametrize(
    ("status", "word"), [(404, "no_service"), (410, "channel_is_archived"), (400, "invalid_token")]
)
def test_a_revoked_hook_keeps_its_notices_and_is_an_error(delivery, slack, status, word):
    slack.errors = [Reply(status, word.encode())]
    with capture_logs() as logs:
        delivery.announce(stored_finding())
        wait_for(lambda: slack.messages, "the second try")

    assert (logs[0]["log_level"], word in logs[0]["reason"]) == ("error", True)
    assert "secret-of-the-hook" not in str(logs)
