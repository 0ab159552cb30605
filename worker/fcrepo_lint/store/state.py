"""Single named values that are kept between runs."""

from typing import cast

from sqlalchemy import Connection, delete, select, text

from fcrepo_lint.store.backend.sql import upsert
from fcrepo_lint.store.tables import facts

_NOTE_TIME = text("INSERT INTO facts VALUES ('clock', :now) ON CONFLICT (name) DO UPDATE SET value = :now")


def get(connection: Connection, name: str) -> str | None:
    return cast(str | None, connection.scalar(select(facts.c.value).where(facts.c.name == name)))


def put(connection: Connection, name: str, value: str) -> None:
    statement = upsert(connection, facts).values(name=name, value=value)
    connection.execute(statement.on_conflict_do_update(index_elements=[facts.c.name], set_={"value": value}))


def starting_with(connection: Connection, prefix: str) -> list[str]:
    return list(connection.scalars(select(facts.c.value).where(facts.c.name.startswith(prefix)).order_by(facts.c.name)))


def remove(connection: Connection, name: str) -> None:
    connection.execute(delete(facts).where(facts.c.name == name))


def latest_time(connection: Connection) -> float:
    """The last writer's clock. It is plain SQL for speed, since every transaction reads it."""
    return float(connection.exec_driver_sql("SELECT value FROM facts WHERE name = 'clock'").scalar() or 0)


def note_time(connection: Connection, now: float) -> None:
    connection.execute(_NOTE_TIME, {"now": repr(now)})
