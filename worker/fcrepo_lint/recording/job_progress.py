"""Updating the progress of running jobs from a batch of outcomes."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from sqlalchemy import Connection

from fcrepo_lint.model.jobs import Item, Job, Result, Stage
from fcrepo_lint.model.outcomes import Checked, Outcome, Skipped, Unchecked
from fcrepo_lint.model.tasks import LONG_AGO, Task
from fcrepo_lint.store import inbox, jobs, journal, listening, outbox
from fcrepo_lint.store.counts import coverage
from fcrepo_lint.util.paths import ROOT

# An event can be dated a little before the change that it tells of.
_EVENT_LEEWAY_SECONDS = 5


def record_progress(connection: Connection, outcomes: Sequence[Outcome], dependents: list[Task], now: float) -> None:
    """Marks as done the job items that these outcomes complete, whoever did the check, and queues their children."""
    running = {key: job for key, job in jobs.every(connection).items() if job.stage is not Stage.OVER}
    by_path = {outcome.task.path: outcome for outcome in outcomes}
    closed: dict[Item, Result] = {}
    waiting_jobs: dict[str, set[int]] = defaultdict(set)
    children: dict[int, dict[str, Iterable[Task]]] = defaultdict(dict)
    for item in jobs.open_items(connection, running, by_path) if running else ():
        outcome, job = by_path[item.path], running[item.job]
        if isinstance(outcome, Unchecked):
            waiting_jobs[item.path].add(item.job)
        elif not _completes(outcome, item, job):
            continue
        elif (result := _result(outcome)) is None:
            jobs.drop_item(connection, item)
        else:
            closed[item] = result
        children[item.job][item.path] = outcome.children if item.descend or not outcome.task.descend else ()
    jobs.close_items(connection, closed)
    checked = [(running[item.job], check) for item in closed if isinstance(check := by_path[item.path], Checked)]
    count_unannounced(connection, [(job, check.task.path, check.modified_at) for job, check in checked], now)
    for outcome in outcomes:
        if isinstance(outcome, Unchecked) and outcome.is_given_up:
            for number in running.keys() & {outcome.task.job, *waiting_jobs[outcome.task.path]}:
                jobs.give_up(connection, number, outcome.task.path, outcome.reason)
    for number, of_each in children.items():
        jobs.add_items(connection, running[number], chain.from_iterable(of_each.values()), now)
    in_no_job = by_path.keys() - set().union(*children.values())
    _note_uncrawled(connection, (by_path[path] for path in in_no_job), now)
    inbox.add(
        connection, chain((child for path in in_no_job for child in _own_children(by_path[path])), dependents), now
    )
    for ended in {outcome.task.job for outcome in outcomes if outcome.task.job} - running.keys():
        inbox.leave_job(connection, ended)
    _release_left_overs(connection)


def _note_uncrawled(connection: Connection, in_no_job: Iterable[Outcome], now: float) -> None:
    """The worker goes on trying a container that a crawl gave up on, but does not crawl it."""
    for each in in_no_job:
        if isinstance(each, Checked) and each.task.descend and each.task.fresh_since > 0 and each.task.attempts:
            coverage.note_uncrawled(connection, each.task.path, (child.path for child in each.children), now)


def _release_left_overs(connection: Connection) -> None:
    """Their summary goes out once the last of those checks is over."""
    if outbox.is_holding(connection, outbox.LEFT_OVER) and not inbox.has_left_overs(connection):
        outbox.release(connection, outbox.LEFT_OVER)


def _own_children(outcome: Outcome) -> Iterable[Task]:
    cause = outcome.task
    # A crawl whose job has gone, or has given it up, goes no further.
    if cause.descend and cause.fresh_since > 0:
        return ()
    changed_at = None if cause.changed_at is None else LONG_AGO
    return (replace(child, origin=cause.origin, actor=cause.actor, changed_at=changed_at) for child in outcome.children)


def _completes(outcome: Outcome, item: Item, job: Job) -> bool:
    task = outcome.task
    is_thorough = isinstance(outcome, Checked) or task.job == job.id
    return is_thorough and task.fresh_since >= job.started_at and (task.descend or not item.descend)


def count_unannounced(connection: Connection, checked: Iterable[tuple[Job, str, float | None]], now: float) -> None:
    """Counts changes that had no event. It skips this while the broker is down, since the events may still come."""
    changed = [
        (job, path, modified_at)
        for job, path, modified_at in checked
        if job.scope.announced and modified_at and path != ROOT
        if job.scope.announced[0] <= modified_at < job.scope.announced[1]
    ]
    if changed and now <= listening.read(connection).until:
        for job, path, modified_at in changed:
            if not journal.has_events(connection, path, modified_at - _EVENT_LEEWAY_SECONDS):
                jobs.count(connection, job.id, {"unannounced": 1})


def _result(outcome: Outcome) -> Result | None:
    """None for one that does not count: it comes up again when the crawl is over, or its name was misread."""
    if not isinstance(outcome, Checked):
        return None if isinstance(outcome, Skipped) and outcome.is_postponed else Result.UNCHANGED
    if outcome.summary.is_gone:
        return None if outcome.children else Result.GONE
    # An old one that came with its container's description has been checked, since that cost nothing.
    since = outcome.task.modified_since
    return Result.UNCHANGED if since and outcome.modified_at and outcome.modified_at < since else Result.CHECKED
