"""The journal of the events that the worker has received, for `replay`."""

from collections.abc import Iterable, Iterator

from sqlalchemy import Connection, exists, insert, or_, select

from fcrepo_lint.model.tasks import Event
from fcrepo_lint.store.backend.sql import at_or_below, batches
from fcrepo_lint.store.tables import journal
from fcrepo_lint.util.paths import ancestors

_IS_DELETION = or_(journal.c.types.contains("Delete"), journal.c.types.contains("Purge"))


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


def has_events_at(connection: Connection, paths: Iterable[str], since: float) -> bool:
    recent = exists().where(journal.c.time >= since)
    return any(connection.scalar(select(recent.where(journal.c.path.in_(batch)))) for batch in batches(paths))


def is_last_a_reindex(connection: Connection, path: str) -> bool:
    """Whether its last event was a request to check it again, and not a change."""
    types = select(journal.c.types).where(journal.c.path == path).order_by(journal.c.number.desc()).limit(1)
    return bool(connection.scalar(types) == "Reindex")


def tells_of_deletion(connection: Connection, path: str) -> bool:
    """Whether the last event on it deleted it, or a later one deleted something above it."""
    about = or_(journal.c.path == path, journal.c.path.in_(list(ancestors(path))) & _IS_DELETION)
    return bool(connection.scalar(select(_IS_DELETION).where(about).order_by(journal.c.number.desc()).limit(1)))
