"""Notices, and for each sink those that it has yet to take."""

import json
from collections.abc import Collection, Iterable

from sqlalchemy import Connection, delete, func, insert, select

from fcrepo_lint.model.findings import Notice
from fcrepo_lint.store.sql import batches
from fcrepo_lint.store.tables import notices, outbox


def add(connection: Connection, notice: Notice, sinks: Collection[str]) -> None:
    row = {
        "id": notice.id,
        "type": notice.type,
        "origin": notice.origin,
        "created_at": notice.created_at,
        "path": notice.data.get("path"),
        "data": json.dumps(notice.data),
    }
    number = connection.scalar(insert(notices).returning(notices.c.number), row)
    if sinks:
        connection.execute(insert(outbox), [{"sink": sink, "notice": number} for sink in sinks])


def waiting(connection: Connection, sink: str, limit: int) -> dict[int, Notice]:
    """The oldest, in order, by their numbers."""
    rows = connection.execute(
        select(notices)
        .join(outbox, outbox.c.notice == notices.c.number)
        .where(outbox.c.sink == sink)
        .order_by(outbox.c.notice)
        .limit(limit)
    )
    return {
        row.number: Notice(
            id=row.id, type=row.type, origin=row.origin, created_at=row.created_at, data=json.loads(row.data)
        )
        for row in rows
    }


def remove(connection: Connection, sink: str, numbers: Iterable[int]) -> None:
    for batch in batches(numbers):
        connection.execute(delete(outbox).where(outbox.c.sink == sink, outbox.c.notice.in_(batch)))


def last_number(connection: Connection) -> int:
    return connection.scalar(select(func.max(notices.c.number))) or 0


def depths(connection: Connection, up_to: int | None = None) -> dict[str, int]:
    query = select(outbox.c.sink, func.count()).group_by(outbox.c.sink)
    return dict(connection.execute(query if up_to is None else query.where(outbox.c.notice <= up_to)).all())
