"""After an upgrade from the first release, a sweep applies the new rules to everything, and Slack hears a summary."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from fcrepo_lint.model.findings import State
from support.books import ActiveFedoraBook
from support.simulation import CONFIRM

OLD_STORE = Path(__file__).parents[1] / "data" / "stores" / "0001-under-way.sql"
SINKS = [{"type": "file", "path": "unused"}, {"type": "slack", "url": "http://127.0.0.1:9/", "min_level": "warning"}]
SLOW = 6 * CONFIRM
WITH_OLD_FINDINGS = ["/open", "/undelivered", "/waived-later"]


@pytest.fixture
def world(simulate, tmp_path):
    """The old release had just finished a full sweep, so under the same rules the next would cover only changes."""
    with closing(sqlite3.connect(tmp_path / "store.db")) as db, db:
        db.executescript(OLD_STORE.read_text(encoding="utf-8"))
        db.executescript("delete from outbox; delete from inbox; delete from job_items; delete from jobs")
        facts = dict(db.execute("select name, value from facts"))
        times = dict.fromkeys(("began_at", "full_at", "fedora_time", "finished_at"), 1_800_001_000)
        record = times | {"rules": facts["rules"].split()[0]}
        db.execute("insert into facts values ('sweep', ?)", [json.dumps(record)])
    world = simulate(sinks=SINKS, rules={"profile": "hyrax"}, timing={"confirm_slow": SLOW})
    world.messages, receive = [], world.receive

    def note_message(sink, batch):
        receive(sink, batch)
        faults = sorted(f"{each.data['rule']} {each.data['path']}" for each in batch if each.type == "finding.opened")
        world.messages += [faults] if sink == "slack" and faults else []

    world.receive = note_message
    return world


def work_slowly(world):
    """A check a second, as in a repository so large that the worker is busy for longer than Slack's `group_wait`."""
    for _ in range(2000):
        world.listen()
        world.record(world.begin_checks(count=1))
        world.advance_jobs()
        world.deliver()
        world.time.elapsed += 1
        if not world.runs and not world.query("select 1 from inbox"):
            return
    raise AssertionError("It never ends.")


def test_what_new_rules_find_where_there_were_findings_already_is_one_message(world):
    for path in WITH_OLD_FINDINGS:
        world.fedora.create(path, "set")

    work_slowly(world)

    assert world.messages == [[f"SET005 {path}" for path in WITH_OLD_FINDINGS]]


def test_the_next_sweep_is_full_and_gives_one_message_and_one_for_what_it_left_to_the_worker(world):
    world.run_until_quiet()
    books = [ActiveFedoraBook(world, f"/book{number}", pages=2) for number in range(4)]
    old = [f"SET005 {book.new_page()}" for book in books]
    for book in books:
        world.fedora.delete(book.pages[1])
    world.time.elapsed += 10 * SLOW
    # These may yet be attached, so the sweep leaves them pending.
    recent = [books[0].new_page() for _ in range(4)]
    world.unheard.clear()

    world.begin_sweep()
    assert world.runs[0].job.scope.since is None
    work_slowly(world)

    found = sorted([*old, *(f"WORK001 {book.path}" for book in books)])
    assert world.messages == [found, [f"SET005 {path}" for path in recent]]
    assert world.faults(State.PENDING) == []
    assert world.sweep().scope.since is not None


def test_a_live_fault_is_not_held_back_meanwhile(world):
    world.fedora.create("/open", "set")
    world.write("put", "/new", "<> a pcdm:Object ; pcdm:hasMember <lost> .")

    world.wait(2 * CONFIRM + 2)

    assert (world.messages, world.faults(State.PENDING)) == ([["WORK001 /new"]], ["SET005 /open"])
