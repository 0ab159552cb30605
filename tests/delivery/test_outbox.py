"""A notice stays in a sink's outbox until that sink has taken it, whatever the other sinks do."""

import pytest
from sqlalchemy import event

from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.delivery import sender
from fcrepo_lint.model.findings import RESOLVED
from fcrepo_lint.running.counters import Counters
from fcrepo_lint.running.loops import LoopControl
from fcrepo_lint.sinks.base import Refused, SinkDown
from fcrepo_lint.store import leases, outbox
from support.notices import notice
from support.waits import InstantWaits


class FakeSink:
    batch_size = 1

    def __init__(self):
        self.errors, self.tried = [], []

    def send(self, notices):
        self.tried += [each.data["path"] for each in notices]
        if self.errors:
            raise self.errors.pop(0)


@pytest.fixture
def sink():
    return FakeSink()


@pytest.fixture
def deliver_all(store, sink, monkeypatch):
    """Two notices wait for two sinks. One round of the courier of "ours" gives the seconds that it waited."""
    with store.writing() as db:
        for path in ("/first", "/last"):
            outbox.add(db, notice(path), {"ours": outbox.FREE, "other": outbox.FREE})
    monkeypatch.setattr(sender, "make_sink", lambda *_: sink)
    monkeypatch.setattr(sender, "repeat", lambda name, step, *_: step())
    (settings,) = validated(Settings, {"sinks": [{"type": "file", "path": "unused", "name": "ours"}]}, None).sinks

    def run():
        control = LoopControl()
        control.stopping = InstantWaits()
        sender.Sender(settings, store, control, Counters([])).run()
        return control.stopping.waits

    return run


def depths(store, hold=outbox.FREE):
    with store.reading() as db:
        return outbox.depths(db, hold=hold)


def test_a_sink_that_is_down_gets_the_same_notice_again_when_it_says_to(store, sink, deliver_all):
    sink.errors = [SinkDown("It is busy.", retry_after=120)]

    waits = deliver_all()

    assert (sink.tried, waits[0]) == (["/first", "/first", "/last"], 120)
    assert depths(store) == {"other": 2}


def test_a_process_that_dies_while_it_sends_loses_no_notice(sink, deliver_all):
    sink.errors = [SystemExit()]
    with pytest.raises(SystemExit):
        deliver_all()

    deliver_all()

    assert sink.tried == ["/first", "/first", "/last"]


def test_a_notice_that_one_sink_refuses_is_set_aside_for_that_sink_alone(store, sink, deliver_all):
    sink.errors = [Refused("It answered 422.")]

    deliver_all()

    assert (depths(store, outbox.SET_ASIDE), depths(store)) == ({"ours": 1}, {"other": 2})


def test_nothing_is_sent_while_another_process_delivers_to_the_sink(store, sink, deliver_all):
    with store.writing() as db:
        leases.acquire(db, "sink ours", "another", store.clock.now(), 3600)

    deliver_all()

    assert (sink.tried, depths(store)) == ([], {"ours": 2, "other": 2})


def test_a_resolution_is_withdrawn_from_one_sink_and_of_one_finding(store):
    with store.writing() as db:
        for each in (notice(id="a"), notice(type=RESOLVED, id="a"), notice(type=RESOLVED, id="b")):
            outbox.add(db, each, {"ours": outbox.FREE, "other": outbox.FREE})

        outbox.withdraw_resolution(db, "ours", "a")

        assert [[number for number, _ in outbox.waiting(db, name, None)] for name in ("ours", "other")] == [
            [1, 3],
            [1, 2, 3],
        ]


def test_the_hold_on_a_finding_is_found_without_reading_the_sinks_whole_outbox(store):
    """It is asked for each notice of a job, so anything more would make a large backfill quadratic."""
    sent = []
    with store.writing() as db:
        outbox.add(db, notice(id="a"), {"ours": 7})
        event.listen(db, "before_cursor_execute", lambda _, cursor, sql, values, *__: sent.append((sql, values)))
        assert outbox.hold_on(db, "ours", "a") == 7
        ((sql, values),) = sent
        plan = [row.detail for row in db.exec_driver_sql(f"EXPLAIN QUERY PLAN {sql}", values)]

    reads = [step for step in plan if step.startswith(("SCAN", "SEARCH"))]
    assert reads
    assert all(step.startswith("SEARCH") and ("notice=?" in step or "finding=?" in step) for step in reads), plan
