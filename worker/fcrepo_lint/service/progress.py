"""What a batch of outcomes means for the jobs that are under way."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain

from sqlalchemy import Connection

from fcrepo_lint.model.jobs import Item, Job, Result, Stage
from fcrepo_lint.model.work import Task
from fcrepo_lint.service.outcomes import Checked, Outcome, Passed, Unchecked
from fcrepo_lint.store import inbox, jobs


def record_progress(connection: Connection, outcomes: Sequence[Outcome], now: float) -> None:
    """Close the items that these outcomes settle, whichever process or lane did the check, and queue their children."""
    running = {key: job for key, job in jobs.every(connection).items() if job.stage is not Stage.OVER}
    by_path = {outcome.task.path: outcome for outcome in outcomes}
    closed: dict[Item, Result] = {}
    waiting_jobs: dict[str, set[int]] = defaultdict(set)
    children: dict[int, dict[str, Iterable[Task]]] = defaultdict(dict)
    for item in jobs.open_items(connection, running, by_path) if running else ():
        outcome = by_path[item.path]
        if isinstance(outcome, Unchecked):
            waiting_jobs[item.path].add(item.job)
        elif _settles(outcome, item, running[item.job]):
            children[item.job][item.path] = outcome.children if item.descend or not outcome.task.descend else ()
            if (result := _result(outcome)) is None:
                jobs.drop_item(connection, item)
            else:
                closed[item] = result
    jobs.close_items(connection, closed)
    for outcome in outcomes:
        if isinstance(outcome, Unchecked) and outcome.is_given_up:
            for job in running.keys() & {outcome.task.job, *waiting_jobs[outcome.task.path]}:
                jobs.give_up(connection, job, outcome.task.path, outcome.reason)
    for job, of_each in children.items():
        jobs.add_items(connection, running[job], chain.from_iterable(of_each.values()), now)
    in_no_job = by_path.keys() - set().union(*children.values())
    inbox.add(connection, (child for path in in_no_job for child in _own_children(by_path[path])), now)


def _own_children(outcome: Outcome) -> Iterable[Task]:
    cause = outcome.task
    # A crawl whose job has gone, or has given it up, goes no further.
    if not isinstance(outcome, Checked) or (cause.descend and cause.fresh_since > 0):
        return ()
    return (replace(child, origin=cause.origin, actor=cause.actor) for child in outcome.children)


def _settles(outcome: Checked | Passed, item: Item, job: Job) -> bool:
    task = outcome.task
    is_thorough = isinstance(outcome, Checked) or task.job == job.id
    return is_thorough and task.fresh_since >= job.started_at and (task.descend or not item.descend)


def _result(outcome: Checked | Passed) -> Result | None:
    """None for one that does not count: it comes up again when the crawl is over, or its name was misread."""
    if isinstance(outcome, Passed):
        return None if outcome.is_postponed else Result.UNCHANGED
    if outcome.summary.is_gone:
        return None if outcome.children else Result.GONE
    return Result.CHECKED
