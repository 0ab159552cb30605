"""Backfills, replays and sweeps that are under way, and the resources that each has to cover."""

import json
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

from sqlalchemy import Connection, Row, bindparam, delete, exists, insert, select, update

from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.findings import Origin, State
from fcrepo_lint.model.jobs import Item, Job, Result, RuleCount, Scope, Stage
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.store import inbox, outbox, resources
from fcrepo_lint.store.backend.sql import AMONG, at_or_below, batches, execute_many, insert_one, rows_among
from fcrepo_lint.store.content import requests
from fcrepo_lint.store.findings import Filter, count_by_rule
from fcrepo_lint.store.tables import findings, job_items, jobs, links
from fcrepo_lint.store.tables import resources as known
from fcrepo_lint.util.paths import ancestors

_PAGE = 5000
_BY_KEY = select(jobs).where(jobs.c.key == bindparam("key"))
_EVERY = select(jobs).order_by(jobs.c.id)
_ITEMS = select(job_items.c.path).where(job_items.c.job == bindparam("job"), job_items.c.path.in_(AMONG))
_OPEN_ITEMS = _ITEMS.add_columns(job_items.c.descend).where(job_items.c.result.is_(None))
_ADD_ITEM = insert(job_items)
_CLOSE_ITEM = update(job_items).where(job_items.c.job == bindparam("of"), job_items.c.path == bindparam("at"))
_CRAWLED_AMONG = (
    select(job_items.c.path, job_items.c.descend, job_items.c.result)
    .where(
        job_items.c.job.in_(select(jobs.c.id).where(jobs.c.started_at == bindparam("started_at"))),
        job_items.c.path.in_(bindparam("paths", expanding=True)),
    )
    .order_by(job_items.c.path.desc())
)


def find(connection: Connection, key: str) -> Job | None:
    row = connection.execute(_BY_KEY, {"key": key}).first()
    return None if row is None else _job(row)


def every(connection: Connection) -> dict[int, Job]:
    return {row.id: _job(row) for row in connection.execute(_EVERY)}


def create(connection: Connection, key: str, origin: Origin, scope: Scope, now: float) -> Job:
    row = {"key": key, "origin": origin, "scope": json.dumps(asdict(scope)), "started_at": now, "stage": Stage.SEEDING}
    number = insert_one(connection, jobs, row | dict.fromkeys(Job.COUNTS, 0))
    return _job(connection.execute(select(jobs).where(jobs.c.id == number)).one())


def advance(connection: Connection, job: Job, stage: Stage) -> None:
    connection.execute(update(jobs).where(jobs.c.id == job.id).values(stage=stage))


def set_scope(connection: Connection, job: Job, scope: Scope) -> None:
    connection.execute(update(jobs).where(jobs.c.id == job.id).values(scope=json.dumps(asdict(scope))))


def count(connection: Connection, job: int, amounts: Mapping[str, int]) -> None:
    if changes := {name: jobs.c[name] + amount for name, amount in amounts.items() if amount}:
        connection.execute(update(jobs).where(jobs.c.id == job).values(changes))


def add_items(connection: Connection, job: Job, tasks: Iterable[Task], now: float) -> None:
    """Queue those that the job does not have yet."""
    for batch in batches(tasks):
        new = {task.path: task for task in batch}
        for path in items_among(connection, job, new):
            del new[path]
        add_unqueued_items(connection, job, new.values())
        inbox.add(connection, map(job.task_for, new.values()), now, backlog=True)


def add_unqueued_items(connection: Connection, job: Job, tasks: Collection[Task]) -> None:
    execute_many(connection, _ADD_ITEM, [{"job": job.id, "path": each.path, "descend": each.descend} for each in tasks])
    count(connection, job.id, {"total": len(tasks)})


def items_among(connection: Connection, job: Job, paths: Iterable[str]) -> set[str]:
    return {path for (path,) in rows_among(connection, _ITEMS, paths, job=job.id)}


def open_items(connection: Connection, job_ids: Collection[int], paths: Collection[str]) -> list[Item]:
    return [
        Item(job, path, descend)
        for job in job_ids
        for path, descend in rows_among(connection, _OPEN_ITEMS, paths, job=job)
    ]


def crawled_from(connection: Connection, path: str, started_at: float) -> str | None:
    """In the crawl that began at that time: the nearest item above this one, if that has listed its children."""
    rows = connection.execute(_CRAWLED_AMONG, {"started_at": started_at, "paths": [path, *ancestors(path)]}).all()
    if len(rows) < 2 or rows[0].path != path or not (rows[0].descend and rows[1].descend):
        return None
    return str(rows[1].path) if rows[1].result in (Result.CHECKED, Result.UNCHANGED) else None


def close_items(connection: Connection, results: Mapping[Item, Result]) -> None:
    rows = [{"of": item.job, "at": item.path, "result": result} for item, result in results.items()]
    execute_many(connection, _CLOSE_ITEM, rows)
    for (job, result), amount in Counter((item.job, result) for item, result in results.items()).items():
        count(connection, job, {result: amount})


def give_up(connection: Connection, job: int, path: str, reason: str) -> None:
    """Counts the resource as not checked, even if it was checked before or is not one of the job's items.

    A failure to confirm a finding counts as the job's failure too.
    """
    same = (job_items.c.job == job, job_items.c.path == path)
    earlier = connection.execute(select(job_items.c.result).where(*same)).first()
    connection.execute(delete(job_items).where(*same))
    row = {"job": job, "path": path, "descend": False, "result": Result.UNCHECKED, "error": reason}
    connection.execute(insert(job_items), row)
    amounts = Counter({str(Result.UNCHECKED): 1, "total": int(earlier is None)})
    amounts.subtract([str(earlier.result)] if earlier and earlier.result else [])
    count(connection, job, amounts)


def drop_item(connection: Connection, item: Item) -> None:
    connection.execute(delete(job_items).where(job_items.c.job == item.job, job_items.c.path == item.path))
    count(connection, item.job, {"total": -1})


def requeue_open_items(connection: Connection, job: Job, now: float) -> None:
    """Take back those that another job took over, or that the inbox has lost."""
    query = select(job_items.c.path, job_items.c.descend).where(job_items.c.job == job.id, job_items.c.result.is_(None))
    rows = connection.execute(query.limit(_PAGE)).all()
    inbox.add(connection, (job.task_for(Task(path=path, descend=descend)) for path, descend in rows), now, backlog=True)


def unreached(connection: Connection, job: Job, top: str, after: str = "") -> list[str]:
    """The next of the resources that the store knows there, and that the job has not met."""
    is_item = exists().where(job_items.c.job == job.id, job_items.c.path == known.c.path)
    query = select(known.c.path).where(
        at_or_below(known.c.path, top), known.c.path > after, resources.IS_PRESENT, ~is_item
    )
    return list(connection.scalars(query.order_by(known.c.path).limit(_PAGE)))


def without_owner(connection: Connection, job: Job, after: str = "") -> list[str]:
    """The next of the sets whose owners its crawl did not look for, and that are no member of anything it checked."""
    path = job_items.c.path
    is_deferred = exists().where(links.c.source == path, links.c.target == path, links.c.reliance == kinds.DEFERRED)
    is_member = exists().where(
        links.c.target == path,
        links.c.reliance == kinds.HAS_MEMBER,
        known.c.path == links.c.source,
        known.c.checked_at >= job.started_at,
    )
    is_checked = (job_items.c.job == job.id, job_items.c.result == Result.CHECKED, path > after)
    return list(
        connection.scalars(select(path).where(*is_checked, is_deferred, ~is_member).order_by(path).limit(_PAGE))
    )


def count_pending(connection: Connection, job: Job) -> int:
    is_item = exists().where(job_items.c.job == job.id, job_items.c.path == findings.c.path)
    is_slow = findings.c.wait.is_not(None)
    return sum(each.findings for each in count_by_rule(connection, Filter(states=[State.PENDING]), is_item, is_slow))


def open_findings(connection: Connection, job: Job) -> list[RuleCount]:
    is_item = exists().where(job_items.c.job == job.id, job_items.c.path == findings.c.path)
    return count_by_rule(connection, Filter(states=[State.OPEN]), is_item)


def failures(connection: Connection, job: Job, limit: int) -> dict[str, str]:
    query = select(job_items.c.path, job_items.c.error).where(
        job_items.c.job == job.id, job_items.c.result == Result.UNCHECKED
    )
    return dict(connection.execute(query.order_by(job_items.c.path).limit(limit)).all())


def retire(connection: Connection, job: Job) -> None:
    """Frees the job's key at once. It may have many rows, so `delete_some_rows` deletes them later, in batches."""
    connection.execute(update(jobs).where(jobs.c.id == job.id).values(stage=Stage.OVER, key=f"over {job.id}"))
    inbox.leave_job(connection, job.id)
    outbox.release(connection, job.id)


def delete_some_rows(connection: Connection, job: Job) -> bool:
    """Deletes some of a retired job's rows, and tells whether there may be more."""
    some = select(job_items.c.path).where(job_items.c.job == job.id).limit(_PAGE)
    deleted = connection.execute(
        delete(job_items).where(job_items.c.job == job.id, job_items.c.path.in_(some))
    ).rowcount
    deleted += requests.remove(connection, job.id, requests.some_of(connection, job.id, _PAGE))
    if deleted + inbox.drop_backlog(connection, job.id, _PAGE):
        return True
    connection.execute(delete(jobs).where(jobs.c.id == job.id))
    return False


def _job(row: Row[Any]) -> Job:
    return replace(Job(**row._asdict()), scope=Scope(**json.loads(row.scope)))
