"""The resources that wait for a check: one row each."""

import uuid
from collections.abc import Collection, Iterable, Sequence
from typing import Any, cast

from sqlalchemy import ColumnElement, Connection, bindparam, case, delete, func, or_, select, update

from fcrepo_lint.model.work import Event, Task
from fcrepo_lint.store.sql import batches, earlier, upsert
from fcrepo_lint.store.tables import inbox

# Short, so that what a killed worker held is soon free. A live one renews it.
LEASE_SECONDS = 9
# A resource that never stops changing is checked after this many times `settle`.
_LONGEST_BURST = 5
_FREE = {"lease": None, "leased_until": None}
_TASK_COLUMNS = [inbox.c[name] for name in Task.__dataclass_fields__]


def add_events(connection: Connection, events: Iterable[Event], now: float, settle: float) -> None:
    statement = upsert(connection, inbox)
    new = statement.excluded
    burst_at = func.coalesce(inbox.c.burst_at, new.burst_at)
    statement = statement.on_conflict_do_update(
        index_elements=[inbox.c.path],
        set_={
            "due_at": earlier(new.due_at, burst_at + _LONGEST_BURST * settle),
            "burst_at": burst_at,
            "changed_at": new.changed_at,
            "revision": inbox.c.revision + 1,
            "origin": new.origin,
            "actor": func.coalesce(new.actor, inbox.c.actor),
            "is_binary": func.coalesce(new.is_binary, inbox.c.is_binary),
        },
    )
    tasks = (Task(path=event.path, actor=event.actor, is_binary=event.is_binary, changed_at=now) for event in events)
    if rows := [_row(task, now) | {"due_at": now + settle, "burst_at": now} for task in tasks]:
        connection.execute(statement, rows)


def add(connection: Connection, tasks: Iterable[Task], now: float) -> None:
    """Due at once, unless events on the resource itself have yet to settle."""
    statement = upsert(connection, inbox)
    new = statement.excluded
    statement = statement.on_conflict_do_update(
        index_elements=[inbox.c.path],
        set_={
            "due_at": case((inbox.c.burst_at.is_(None), earlier(inbox.c.due_at, new.due_at)), else_=inbox.c.due_at),
            "revision": inbox.c.revision + 1,
            "actor": case((inbox.c.burst_at.is_(None), func.coalesce(new.actor, inbox.c.actor)), else_=inbox.c.actor),
            "descend": or_(inbox.c.descend, new.descend),
            "spelling": func.coalesce(new.spelling, inbox.c.spelling),
        },
    )
    for batch in batches(tasks):
        connection.execute(statement, [_row(task, now) for task in batch])


def next_due(connection: Connection, now: float) -> float | None:
    query = select(inbox.c.due_at).where(_is_free(now)).order_by(inbox.c.due_at).limit(1)
    return cast(float | None, connection.scalar(query))


def take(connection: Connection, now: float, limit: int) -> list[Task]:
    due = select(inbox.c.path).where(inbox.c.due_at <= now, _is_free(now)).order_by(inbox.c.due_at).limit(limit)
    rows = connection.execute(
        update(inbox)
        .where(inbox.c.path.in_(due))
        .values(lease=uuid.uuid4().hex, leased_until=now + LEASE_SECONDS, burst_at=None)
        .returning(*_TASK_COLUMNS)
    )
    return [Task(**row._asdict()) for row in rows]


def renew(connection: Connection, tasks: Collection[Task], now: float) -> None:
    _update_held(connection, tasks, leased_until=now + LEASE_SECONDS)


def release(connection: Connection, tasks: Collection[Task]) -> None:
    _update_held(connection, tasks, **_FREE)


def still_held(connection: Connection, tasks: Sequence[Task]) -> set[Task]:
    """A check that outlived its lease may be older than one that has been recorded since."""
    held: set[tuple[str, str | None]] = set()
    for batch in batches(task.path for task in tasks):
        rows = connection.execute(select(inbox.c.path, inbox.c.lease).where(inbox.c.path.in_(batch)))
        held.update((path, lease) for path, lease in rows)
    return {task for task in tasks if (task.path, task.lease) in held}


def finish(connection: Connection, tasks: Collection[Task]) -> None:
    """Those that were queued again in the meantime stay."""
    if tasks:
        unchanged = delete(inbox).where(inbox.c.path == bindparam("at"), inbox.c.revision == bindparam("taken"))
        connection.execute(unchanged, [{"at": task.path, "taken": task.revision} for task in tasks])
        _update_held(connection, tasks, attempts=0, error=None, **_FREE)


def check_again(connection: Connection, task: Task, at: float) -> None:
    """To confirm its pending findings."""
    _update_unchanged(connection, task, due_at=at, changed_at=None, descend=False, spelling=None)
    _update_held(connection, [task], attempts=0, error=None, **_FREE)


def retry(connection: Connection, task: Task, at: float, error: str) -> None:
    _update_unchanged(connection, task, due_at=at)
    _update_held(connection, [task], attempts=task.attempts + 1, error=error, **_FREE)


def _is_free(now: float) -> ColumnElement[bool]:
    return or_(inbox.c.leased_until.is_(None), inbox.c.leased_until < now)


def _update_unchanged(connection: Connection, task: Task, **values: Any) -> None:
    connection.execute(update(inbox).where(inbox.c.path == task.path, inbox.c.revision == task.revision).values(values))


def _update_held(connection: Connection, tasks: Collection[Task], **values: Any) -> None:
    if tasks:
        held = update(inbox).where(inbox.c.path == bindparam("at"), inbox.c.lease == bindparam("held")).values(values)
        connection.execute(held, [{"at": task.path, "held": task.lease} for task in tasks])


def _row(task: Task, now: float) -> dict[str, Any]:
    row = {name: getattr(task, name) for name in Task.__dataclass_fields__}
    return row | {"queued_at": now, "due_at": now}
