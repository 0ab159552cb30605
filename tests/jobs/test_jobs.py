"""Crawling, sweeping and pruning, apart from any server."""

import json
import tracemalloc
from urllib.parse import parse_qs, urlsplit

import pytest

from fcrepo_lint.cli.times import parse_time
from fcrepo_lint.config.settings import FedoraSettings, RulesSettings, Settings, StoreSettings
from fcrepo_lint.jobs.sweep import scope_after
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.tasks import Event
from fcrepo_lint.rdf.vocabulary import LDP
from fcrepo_lint.sources.fedora.children import Children
from fcrepo_lint.sources.fedora.client import Client
from fcrepo_lint.sources.fedora.search import Search
from fcrepo_lint.store import findings, inbox, journal, outbox
from fcrepo_lint.store.pruning import prune_some
from fcrepo_lint.store.sweeps import SweepRecord
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.wiring import Pipeline
from support.notices import notice, stored_finding
from support.receiver import Reply
from support.servers import on_both_databases

DAY = 86400


def test_children_are_taken_out_of_a_response_wherever_its_chunks_are_cut():
    kept = b'<s> <p> "<s> <%s> <not-a-child> ." .\n' % LDP.contains.encode()
    body = kept + f"<s> <{LDP.contains}> <a> .\r\n<s> <{LDP.contains}> <caf\\u00E9> .".encode()

    for size in (1, 7, 1000):
        children = Children()
        assert b"".join(children.body_filter(body[at : at + size] for at in range(0, len(body), size))) == kept
        assert list(children) == list(children) == ["a", "café"]


@pytest.mark.large
def test_a_hundred_thousand_children_take_little_memory():
    lines = (
        f"<http://h/rest/big> <{LDP.contains}> <http://h/rest/big/{number:036}> .\n".encode()
        for number in range(100_000)
    )
    children = Children()
    tracemalloc.start()

    assert not any(children.body_filter(lines))
    count, peak = sum(1 for _ in children), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()

    assert (count, peak < 2_000_000) == (100_000, True)


def test_search_gets_past_more_than_a_page_of_one_time(receiver):
    items = [
        {"fedora_id": str(number), "modified": f"2026-01-0{1 + number // 9}T00:00:00.000Z"} for number in range(12)
    ]

    def search(request):
        query = parse_qs(urlsplit(request.path).query)
        page = [item for item in items if item["modified"] >= query["condition"][0].removeprefix("modified>=")]
        body = json.dumps({"items": page[: int(query["max_results"][0])]}).encode()
        return Reply(body=body, headers={"Content-Type": "application/json"})

    receiver.answer = search
    found = Search(Client(FedoraSettings(url=receiver.url), 10_000), page_size=2).modified_since(0, "/")

    assert set(found) == {str(number) for number in range(12)}


@pytest.mark.parametrize(
    ("last", "can_search", "since"),
    [
        (SweepRecord(began_at=0), True, None),
        (
            SweepRecord(began_at=9 * DAY, fedora_time=9 * DAY + 5, rules="same", full_at=4 * DAY),
            True,
            9 * DAY + 5 - 600,
        ),
        (SweepRecord(began_at=9 * DAY, fedora_time=9 * DAY, rules="same", full_at=4 * DAY), False, None),
        (SweepRecord(began_at=9 * DAY, fedora_time=9 * DAY, rules="same", full_at=3 * DAY), True, None),
        (SweepRecord(began_at=9 * DAY, fedora_time=9 * DAY, rules="other", full_at=9 * DAY), True, None),
    ],
    ids=["first", "ordinary", "no search", "weekly", "changed rules"],
)
def test_when_a_sweep_is_full(last, can_search, since):
    assert scope_after(last, "same", DAY, 10 * DAY, can_search=can_search).since == since


@on_both_databases
def test_pruning_takes_what_is_old_and_done_with(store):
    with store.writing() as db:
        journal.add(db, [Event(path="/old", happened_at=DAY), Event(path="/new", happened_at=20 * DAY)], 0)
        outbox.add(db, notice("/delivered", at=DAY), {})
        outbox.add(db, notice("/waiting", at=DAY), {"webhook": outbox.SET_ASIDE})
        outbox.add(db, notice("/recent", at=99 * DAY), {})
        resolved = [stored_finding(f"/{day}", state=State.RESOLVED, resolved_at=day * DAY) for day in (1, 99)]
        findings.save(db, [*resolved, stored_finding("/open", opened_at=DAY)])

        while prune_some(db, StoreSettings(), 100 * DAY):
            pass

        assert [event.path for event in journal.between(db, None, None)] == ["/new"]
        assert db.exec_driver_sql("select path from notices order by number").scalars().all() == ["/waiting", "/recent"]
        assert [finding.path for finding in findings.matching(db, findings.Filter())] == ["/99", "/open"]


def test_times_on_the_command_line():
    assert parse_time("1970-01-02", "--since") == DAY
    assert parse_time("1970-01-02T02:00+01:00", "--since") == DAY + 3600
    assert parse_time("1970-01-02", "--until", end_of_day=True) == pytest.approx(2 * DAY, abs=0.01)
    assert parse_time("0s", "--since") - parse_time("36h", "--since") == pytest.approx(1.5 * DAY, abs=60)
    with pytest.raises(Failure, match="--since cannot read"):
        parse_time("01/02/2026", "--since")


def test_findings_of_a_rule_that_is_off_are_checked_again_at_every_start(tmp_path):
    settings = Settings(store=StoreSettings(url=f"sqlite:///{tmp_path}/s.db"), rules=RulesSettings(ignore=["SET001"]))
    pipeline = Pipeline(settings)
    pipeline.catch_up_with_settings()
    with pipeline.store.writing() as db:
        findings.save(db, [stored_finding("/off", "SET001"), stored_finding("/on", "SET003")])

    pipeline.catch_up_with_settings()

    with pipeline.store.writing() as db:
        assert [task.path for task in inbox.take(db, 1e10, 10)] == ["/off"]


def test_a_since_that_is_still_to_come_is_refused():
    """It would check nothing, and exit 0. A local time that is east of UTC gives one."""
    with pytest.raises(Failure, match="--since is in the future"):
        parse_time("2999-01-01T09:00", "--since")
    assert parse_time("2999-01-01", "--until")
