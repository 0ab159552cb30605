from dataclasses import replace

from fcrepo_lint.model.findings import Level
from fcrepo_lint.model.outcomes import Checked
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.lifecycle import Conditions, advance
from fcrepo_lint.store import findings
from fcrepo_lint.store.listening import ListeningPeriod
from support.servers import on_both_databases
from support.turtle import lint

(FAULT,) = lint("<s> a pcdmworks:FileSet .")


def is_open(finding):
    return finding is not None and finding.state == "open"


def check(store, at, *found, confirm=10, is_fresh=True):
    """Gives the states that were announced, and those that are stored."""
    checked = Checked(task=Task(path="/s"), began_at=at, summary=Summary(), findings=found, is_fresh=is_fresh)
    terms = Conditions(confirm=confirm, time_of_day=at, listening=ListeningPeriod(0, at + 1))
    with store.writing() as db:
        changes = advance(findings.load(db, ["/s"]).get("/s", []), checked, terms)
        findings.save(db, [after for _, after in changes.kept])
        findings.forget(db, changes.forgotten)
        return [after.state for before, after in changes.kept if is_open(before) != is_open(after)], [
            each.state for each in findings.matching(db, findings.Filter())
        ]


def postpone(store, until):
    with store.writing() as db:
        findings.postpone(db, ["/s"], until, 0)


@on_both_databases
def test_a_finding_waits_opens_once_and_resolves_once(store):
    assert check(store, 1, FAULT) == ([], ["pending"])
    assert check(store, 10, FAULT) == ([], ["pending"])
    assert check(store, 11, FAULT) == (["open"], ["open"])
    assert check(store, 12, replace(FAULT, level=Level.INFO, message="Reworded.")) == ([], ["open"])
    assert check(store, 13) == (["resolved"], ["resolved"])
    assert check(store, 14) == ([], ["resolved"])


@on_both_databases
def test_a_finding_that_goes_while_pending_leaves_no_trace(store):
    check(store, 1, FAULT)

    assert check(store, 11) == ([], [])


@on_both_databases
def test_a_resolved_finding_that_flickers_stays_resolved(store):
    assert check(store, 1, FAULT, confirm=0) == (["open"], ["open"])
    check(store, 2)

    assert check(store, 3, FAULT) == ([], ["pending"])
    assert check(store, 4) == ([], ["resolved"])


@on_both_databases
def test_events_put_a_finding_off_up_to_five_confirms(store):
    check(store, 1, FAULT)
    postpone(store, 20)
    assert check(store, 11, FAULT) == ([], ["pending"])

    postpone(store, 1000)

    assert check(store, 50, FAULT) == ([], ["pending"])
    assert check(store, 51, FAULT) == (["open"], ["open"])


def test_a_check_that_used_a_cached_answer_opens_nothing(store):
    check(store, 1, FAULT)

    assert check(store, 11, FAULT, is_fresh=False) == ([], ["pending"])
    assert check(store, 12, FAULT) == (["open"], ["open"])
