"""The notices, and each sink's queue of those not yet delivered."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, Row, Select, delete, func, insert, select, update

from fcrepo_lint.model.findings import FINISHED, OPENED, RESOLVED, Notice, State
from fcrepo_lint.store.backend.sql import batches, insert_one
from fcrepo_lint.store.tables import findings, notices, outbox

# A row's `hold` is one of these, or the id of the job whose summary it waits for.
FREE = 0
SET_ASIDE = -1
# It waits for a summary of what the worker finds in the checks that jobs have left to it. No job has this id.
LEFT_OVER = 2**31 - 1


@dataclass(frozen=True, kw_only=True, slots=True)
class Backlog:
    count: int
    oldest_at: float
    ends_a_job: bool


def add(connection: Connection, notice: Notice, holds: Mapping[str, int]) -> None:
    """`holds` has an entry for each sink that is to get it."""
    row = {
        "id": notice.id,
        "type": notice.type,
        "origin": notice.origin,
        "created_at": notice.created_at,
        "path": notice.data.get("path"),
        "finding": notice.data.get("id"),
        "data": json.dumps(notice.data),
    }
    number = insert_one(connection, notices, row)
    if holds:
        connection.execute(
            insert(outbox), [{"sink": sink, "notice": number, "hold": hold} for sink, hold in holds.items()]
        )


def has_waiting(connection: Connection, sink: str) -> bool:
    return (
        connection.scalar(select(outbox.c.notice).where(outbox.c.sink == sink, outbox.c.hold == FREE).limit(1))
        is not None
    )


def waiting(connection: Connection, sink: str, limit: int | None) -> Iterator[tuple[int, Notice]]:
    """The oldest, in order, with their numbers."""
    query = _for_sink(select(notices), sink).where(outbox.c.hold == FREE).order_by(outbox.c.notice).limit(limit)
    return _numbered(connection, query)


def about(connection: Connection, path: str, limit: int) -> list[Notice]:
    """The newest first."""
    query = select(notices).where(notices.c.path == path).order_by(notices.c.number.desc()).limit(limit)
    return [notice for _, notice in _numbered(connection, query)]


def backlog(connection: Connection, sink: str) -> Backlog | None:
    summary = select(func.count(), func.min(notices.c.created_at), func.count().filter(notices.c.type == FINISHED))
    count, oldest_at, endings = connection.execute(_for_sink(summary, sink).where(outbox.c.hold == FREE)).one()
    return Backlog(count=count, oldest_at=oldest_at, ends_a_job=bool(endings)) if count else None


def hold_on(connection: Connection, sink: str, finding: str) -> int:
    """The job that holds back an earlier notice of this finding, or FREE."""
    holds = select(outbox.c.hold).where(outbox.c.sink == sink, outbox.c.notice.in_(_about(finding)))
    return max([FREE, *connection.scalars(holds)])


def withdraw_resolution(connection: Connection, sink: str, finding: str) -> None:
    resolutions = _about(finding).where(notices.c.type == RESOLVED)
    connection.execute(delete(outbox).where(outbox.c.sink == sink, outbox.c.notice.in_(resolutions)))


def drop_outdated(connection: Connection, sinks: Collection[str]) -> int:
    """Deletes set-aside notices that are out of date. Sending one now would leave its sink with the wrong state."""
    query = (
        select(outbox.c.sink, outbox.c.notice, notices.c.type, findings.c.state, findings.c.told)
        .join(notices, outbox.c.notice == notices.c.number)
        .outerjoin(findings, findings.c.id == notices.c.finding)
        .where(outbox.c.hold == SET_ASIDE, outbox.c.sink.in_(sinks), notices.c.finding.is_not(None))
    )
    outdated = [row for row in connection.execute(query) if (row.type == OPENED) != _is_open_for_sink(row)]
    for sink in sinks:
        remove(connection, sink, (row.notice for row in outdated if row.sink == sink))
    return len(outdated)


def _is_open_for_sink(row: Row[*tuple[Any, ...]]) -> bool:
    return row.state in (State.OPEN, State.WAIVED) and (row.told is None or row.sink in json.loads(row.told))


def _about(finding: str) -> Select[int]:
    return select(notices.c.number).where(notices.c.finding == finding)


def remove(connection: Connection, sink: str, numbers: Iterable[int]) -> None:
    for batch in batches(numbers):
        connection.execute(delete(outbox).where(outbox.c.sink == sink, outbox.c.notice.in_(batch)))


def set_aside(connection: Connection, sink: str, numbers: Iterable[int], reason: str) -> None:
    for batch in batches(numbers):
        rows = update(outbox).where(outbox.c.sink == sink, outbox.c.notice.in_(batch))
        connection.execute(rows.values(hold=SET_ASIDE, refusal=reason))


def release(connection: Connection, hold: int, sinks: Collection[str] | None = None) -> int:
    rows = update(outbox).where(outbox.c.hold == hold).values(hold=FREE, refusal=None)
    return connection.execute(rows if sinks is None else rows.where(outbox.c.sink.in_(sinks))).rowcount


def is_holding(connection: Connection, hold: int) -> bool:
    return connection.scalar(select(outbox.c.notice).where(outbox.c.hold == hold).limit(1)) is not None


def jobs_holding_since(connection: Connection, time: float) -> list[int]:
    query = select(outbox.c.hold).join(notices, outbox.c.notice == notices.c.number)
    return list(connection.scalars(query.where(outbox.c.hold > FREE, notices.c.created_at < time).distinct()))


def refusals(connection: Connection) -> list[tuple[str, str, int]]:
    """Of the notices that are set aside: each sink and reason, and how many."""
    query = select(outbox.c.sink, outbox.c.refusal, func.count()).where(outbox.c.hold == SET_ASIDE)
    return [
        (sink, reason, count)
        for sink, reason, count in connection.execute(query.group_by("sink", "refusal").order_by("sink"))
    ]


def last_number(connection: Connection) -> int:
    return connection.scalar(select(func.max(notices.c.number))) or 0


def depths(connection: Connection, *, hold: int | None = None, up_to: int | None = None) -> dict[str, int]:
    """By sink. Without `hold`, all that are not set aside."""
    query = select(outbox.c.sink, func.count()).where(outbox.c.hold >= FREE if hold is None else outbox.c.hold == hold)
    query = query if up_to is None else query.where(outbox.c.notice <= up_to)
    return dict(connection.execute(query.group_by(outbox.c.sink)).all())


def _for_sink(query: Select[*tuple[Any, ...]], sink: str) -> Select[*tuple[Any, ...]]:
    return query.select_from(outbox.join(notices, outbox.c.notice == notices.c.number)).where(outbox.c.sink == sink)


def _numbered(connection: Connection, query: Select[*tuple[Any, ...]]) -> Iterator[tuple[int, Notice]]:
    for row in connection.execute(query.execution_options(yield_per=1000)):
        yield (
            row.number,
            Notice(id=row.id, type=row.type, origin=row.origin, created_at=row.created_at, data=json.loads(row.data)),
        )
