"""The events that the worker has heard, for replaying."""

from collections.abc import Iterable, Iterator

from sqlalchemy import Connection, exists, insert, select

from fcrepo_lint.model.work import Event
from fcrepo_lint.store.sql import at_or_below
from fcrepo_lint.store.tables import journal


def add(connection: Connection, events: Iterable[Event], now: float) -> None:
    rows = [
        {"time": event.happened_at or now, "path": event.path, "types": ",".join(event.types), "actor": event.actor}
        for event in events
    ]
    if rows:
        connection.execute(insert(journal), rows)


def between(connection: Connection, since: float | None, until: float | None) -> Iterator[Event]:
    query = select(journal).order_by(journal.c.time, journal.c.number).execution_options(yield_per=1000)
    query = query if since is None else query.where(journal.c.time >= since)
    query = query if until is None else query.where(journal.c.time <= until)
    for row in connection.execute(query):
        yield Event(path=row.path, types=tuple(row.types.split(",")), actor=row.actor, happened_at=row.time)


def has_events(connection: Connection, under: str, since: float) -> bool:
    return bool(connection.scalar(select(exists().where(journal.c.time >= since, at_or_below(journal.c.path, under)))))
