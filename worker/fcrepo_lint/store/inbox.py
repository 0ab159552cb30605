"""The resources that wait for a check: one row each."""

import uuid
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, cast

from sqlalchemy import ColumnElement, Connection, bindparam, case, delete, exists, func, or_, select, update

from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.tasks import Event, Reason, Task
from fcrepo_lint.store.backend.sql import AMONG, Upsert, batches, earlier, execute_many, rows_among, upsert
from fcrepo_lint.store.tables import content, inbox

URGENT = 0
# Short, so that a killed worker's tasks are soon free again. A running worker renews its leases.
LEASE_SECONDS = 9
# A resource that never stops changing is checked after this many times `settle`.
_LONGEST_BURST = 5
_OTHER = str(Reason.DEPENDENCY)
_FREE = {"lease": None, "leased_until": None}
_TASK_FIELDS = [name for name in Task.__dataclass_fields__ if name in inbox.c]
# It saves each binary's check a query of its own.
_HAS_FAULTS = select(content.c.faults).where(content.c.path == inbox.c.path).scalar_subquery().is_not(None)
_TASKS = select(*(inbox.c[name] for name in _TASK_FIELDS if name != "lease"), _HAS_FAULTS.label("has_content_faults"))
_TAKEN = _TASKS.selected_columns.keys()
_LEASES = select(inbox.c.path, inbox.c.lease).where(inbox.c.path.in_(AMONG))
_IN_A_BURST = select(inbox.c.path).where(inbox.c.path.in_(AMONG), inbox.c.burst_at.is_not(None))
_IN_JOB = select(exists().where(inbox.c.lane.in_([URGENT, bindparam("job")]), inbox.c.job == bindparam("job")))
_FINISH = delete(inbox).where(inbox.c.path == bindparam("at"), inbox.c.revision == bindparam("taken"))


def add_events(connection: Connection, events: Iterable[Event], now: float, settle: float) -> None:
    tasks = (
        Task(
            path=event.path,
            reason=Reason.EVENT,
            actor=event.actor,
            is_binary=event.is_binary,
            spelling=event.spelling,
            changed_at=now,
        )
        for event in events
    )
    if rows := [_row(task, now) | {"due_at": now + settle, "burst_at": now} for task in tasks]:
        connection.execute(_merging_an_event(upsert(connection, inbox), settle), rows)


@cache
def _merging_an_event(statement: Upsert, settle: float) -> Upsert:
    old, new = inbox.c, statement.excluded
    burst_at = func.coalesce(old.burst_at, new.burst_at)
    return statement.on_conflict_do_update(
        index_elements=[old.path],
        set_={
            "due_at": earlier(new.due_at, burst_at + _LONGEST_BURST * settle),
            "burst_at": burst_at,
            "revision": old.revision + 1,
            **{name: new[name] for name in ("reason", "changed_at", "origin", "lane", "job", "modified_since")},
            **{name: func.coalesce(new[name], old[name]) for name in ("actor", "is_binary", "spelling")},
        },
    )


def add(connection: Connection, tasks: Iterable[Task], now: float, *, backlog: bool = False) -> None:
    """Due at once, unless events on the resource itself have yet to settle. A backlog waits behind what is urgent."""
    for batch in batches(tasks):
        rows = [_row(task, now) | (_in_backlog(task) if backlog else {}) for task in batch]
        execute_many(connection, _merging_a_task(upsert(connection, inbox)), rows)


@cache
def _merging_a_task(statement: Upsert) -> Upsert:
    old, new = inbox.c, statement.excluded
    is_in_burst = old.burst_at.is_not(None)
    return statement.on_conflict_do_update(
        index_elements=[old.path],
        set_={
            "due_at": case(
                (is_in_burst, old.due_at), (old.lane == URGENT, earlier(old.due_at, new.queued_at)), else_=new.due_at
            ),
            "revision": old.revision + 1,
            # Whatever else it waited for, it must not be dropped with a job's backlog.
            "reason": case(
                (new.reason != Reason.JOB, new.reason), (old.reason == Reason.JOB, old.reason), else_=_OTHER
            ),
            "origin": case((old.origin == Origin.LIVE, old.origin), else_=new.origin),
            "actor": case((is_in_burst, old.actor), else_=func.coalesce(new.actor, old.actor)),
            "changed_at": func.coalesce(old.changed_at, new.changed_at),
            "descend": or_(old.descend, new.descend),
            "spelling": func.coalesce(new.spelling, old.spelling),
            "lane": case((old.lane == URGENT, URGENT), else_=new.lane),
            "job": func.coalesce(new.job, old.job),
            "fresh_since": case((new.fresh_since > old.fresh_since, new.fresh_since), else_=old.fresh_since),
            "modified_since": case((new.modified_since == old.modified_since, old.modified_since), else_=None),
            # A new job gives it a full set of tries.
            "attempts": case((new.fresh_since > old.fresh_since, 0), else_=old.attempts),
        },
    )


def next_due(connection: Connection, now: float, lane: int = URGENT, job: int | None = None) -> float | None:
    query = select(inbox.c.due_at).where(_is_in(lane, job), _is_free(now)).order_by(inbox.c.due_at).limit(1)
    return cast(float | None, connection.scalar(query))


def take(connection: Connection, now: float, limit: int, lane: int = URGENT, job: int | None = None) -> list[Task]:
    """In a job's lane, the checks that follow up its findings go before the rest of its crawl."""
    due = _TASKS.where(_is_in(lane, job), _is_free(now)).order_by(inbox.c.due_at)
    rows = list(connection.execute(due.where(inbox.c.due_at.between(0, now)).limit(limit)))
    if len(rows) < limit:
        rows += connection.execute(due.where(inbox.c.due_at < 0).limit(limit - len(rows)))
    lease = uuid.uuid4().hex
    for batch in batches(row.path for row in rows):
        taken = update(inbox).where(inbox.c.path.in_(batch))
        connection.execute(taken.values(lease=lease, leased_until=now + LEASE_SECONDS, burst_at=None))
    return [Task(**dict(zip(_TAKEN, row, strict=True)), lease=lease, taken_at=now) for row in rows]


def has_rows_of(connection: Connection, job: int) -> bool:
    return bool(connection.scalar(_IN_JOB, {"job": job}))


def has_left_overs(connection: Connection) -> bool:
    """Checks that a job, or a change of rules, has left to the worker. Those that fail may go on failing for ever."""
    is_left = (inbox.c.lane == URGENT, inbox.c.job.is_(None), inbox.c.origin != Origin.LIVE, inbox.c.error.is_(None))
    return bool(connection.scalar(select(exists().where(*is_left))))


def leave_job(connection: Connection, job: int) -> None:
    """Drops the job's crawl. The worker takes over the checks that follow up its findings."""
    is_follow_up = (inbox.c.lane == job) & (inbox.c.reason != Reason.JOB)
    connection.execute(update(inbox).where(is_follow_up).values(lane=URGENT))
    connection.execute(update(inbox).where(inbox.c.lane == URGENT, inbox.c.job == job).values(job=None))


def drop_backlog(connection: Connection, job: int, limit: int) -> int:
    some = select(inbox.c.path).where(inbox.c.lane == job).limit(limit)
    return connection.execute(delete(inbox).where(inbox.c.path.in_(some))).rowcount


def renew(connection: Connection, tasks: Collection[Task], now: float) -> None:
    _update_held(connection, tasks, leased_until=now + LEASE_SECONDS)


def release(connection: Connection, tasks: Collection[Task]) -> None:
    _update_held(connection, tasks, **_FREE)


def still_held(connection: Connection, tasks: Sequence[Task]) -> set[Task]:
    """The tasks whose lease is still ours. Any other may have been checked again since."""
    held = {(path, lease) for path, lease in rows_among(connection, _LEASES, (task.path for task in tasks))}
    return {task for task in tasks if (task.path, task.lease) in held}


def queued_among(connection: Connection, paths: Iterable[str]) -> set[str]:
    return {path for path, _ in rows_among(connection, _LEASES, paths)}


def with_new_events(connection: Connection, tasks: Sequence[Task]) -> set[str]:
    """The paths that have had an event since they were taken."""
    return {path for (path,) in rows_among(connection, _IN_A_BURST, (task.path for task in tasks))}


def finish(connection: Connection, tasks: Collection[Task]) -> None:
    """Deletes these tasks, except any that was queued again during its check."""
    if tasks:
        deleted = execute_many(connection, _FINISH, [{"at": task.path, "taken": task.revision} for task in tasks])
        if deleted != len(tasks):
            _update_held(connection, tasks, attempts=0, error=None, **_FREE)


def check_again(connection: Connection, task: Task, at: float, *, leave_job: bool = False) -> None:
    """Schedules another check, to confirm a pending finding or a 404."""
    task = replace(task, job=None) if leave_job else task
    _update_unchanged(
        connection,
        task,
        reason=Reason.CONFIRMATION,
        job=task.job,
        due_at=at,
        changed_at=None,
        descend=False,
        spelling=None,
        fresh_since=0,
        modified_since=None,
        lane=_lane_of_follow_up(task),
    )
    _update_held(connection, [task], attempts=0, error=None, **_FREE)


def retry(connection: Connection, task: Task, at: float, error: str, *, leave_job: bool) -> None:
    """One that its job has given up on is left to the worker."""
    _update_unchanged(connection, task, due_at=at)
    if leave_job:
        _update_held(connection, [task], job=None, lane=URGENT)
    _update_held(connection, [task], attempts=task.attempts + 1, error=error, **_FREE)


def _is_in(lane: int, job: int | None) -> ColumnElement[bool]:
    is_in_lane = inbox.c.lane == lane
    return is_in_lane & (inbox.c.job == job) if job is not None and lane == URGENT else is_in_lane


def _is_free(now: float) -> ColumnElement[bool]:
    return or_(inbox.c.leased_until.is_(None), inbox.c.leased_until < now)


def _update_unchanged(connection: Connection, task: Task, **values: Any) -> None:
    connection.execute(update(inbox).where(inbox.c.path == task.path, inbox.c.revision == task.revision).values(values))


def _update_held(connection: Connection, tasks: Collection[Task], **values: Any) -> None:
    if tasks:
        held = update(inbox).where(inbox.c.path == bindparam("at"), inbox.c.lease == bindparam("held")).values(values)
        connection.execute(held, [{"at": task.path, "held": task.lease} for task in tasks])


def _in_backlog(task: Task) -> dict[str, Any]:
    """The deepest is due first, so that a file is checked while its set's response is still cached."""
    return {"lane": task.job, "due_at": -task.path.count("/")}


def _lane_of_follow_up(task: Task) -> int:
    """A sweep keeps to its own rate limit in all that it causes."""
    return task.job if task.job is not None and task.origin is Origin.SWEEP else URGENT


def _row(task: Task, now: float) -> dict[str, Any]:
    row = {name: getattr(task, name) for name in _TASK_FIELDS}
    return row | {"queued_at": now, "due_at": now, "lane": _lane_of_follow_up(task)}
