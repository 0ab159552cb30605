"""Which binaries are due for a content check, and which a process has in hand."""

from collections.abc import Iterable
from typing import Any, cast

from sqlalchemy import ColumnElement, Connection, Select, func, or_, select, update

from fcrepo_lint.model.content import ContentRecord
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.store.backend.sql import batches
from fcrepo_lint.store.content.records import EVERY, record_of
from fcrepo_lint.store.tables import content

_IS_IN_TURN = content.c.due_at.is_(None)


def next_out_of_turn(connection: Connection, now: float) -> ContentRecord | None:
    """One that is new, replaced or at fault, or that could not be checked."""
    return first_free(connection, EVERY.where(content.c.due_at <= now).order_by(content.c.due_at), now)


def next_in_turn(connection: Connection, kind: ContentMode, before: float, now: float) -> ContentRecord | None:
    """The one whose last check of this kind is the oldest, if that was before this time of day."""
    last = _last_check_at(kind)
    return first_free(connection, EVERY.where(_IS_IN_TURN, last <= max(before, 0)).order_by(last), now)


def oldest_check_at(connection: Connection, kind: ContentMode) -> float | None:
    last = _last_check_at(kind)
    return connection.scalar(select(func.min(last)).where(_IS_IN_TURN, last > 0))


def oldest_due_at(connection: Connection) -> float | None:
    return cast(
        float | None, connection.scalar(select(func.min(content.c.due_at)).where(content.c.due_at.is_not(None)))
    )


def ask_again(connection: Connection, paths: Iterable[str], now: float) -> None:
    """Makes due at once those of them that are at fault, or could not be checked."""
    is_in_doubt = or_(content.c.faults.is_not(None), content.c.error.is_not(None))
    for batch in batches(paths):
        connection.execute(
            update(content).where(content.c.path.in_(batch), is_in_doubt).values(due_at=now, check_at=now)
        )


def return_to_turn(connection: Connection, due_after: float) -> None:
    """Those that could not be checked, and have been put off until after this time."""
    put_off = update(content).where(content.c.due_at > due_after, content.c.error.is_not(None))
    connection.execute(put_off.where(content.c.faults.is_(None)).values(due_at=None, check_at=None))


def lease(connection: Connection, paths: Iterable[str], until: float | None) -> None:
    for batch in batches(paths):
        connection.execute(update(content).where(content.c.path.in_(batch)).values(leased_until=until))


def first_free(connection: Connection, query: Select[Any], now: float) -> ContentRecord | None:
    is_free = or_(content.c.leased_until.is_(None), content.c.leased_until < now)
    row = connection.execute(query.where(is_free).limit(1)).first()
    return None if row is None else record_of(row)


def _last_check_at(kind: ContentMode) -> ColumnElement[float]:
    return content.c.fixity_at if kind is ContentMode.FIXITY else content.c.checked_at
