"""Single values that one run leaves for the next."""

from typing import cast

from sqlalchemy import Connection, delete, select

from fcrepo_lint.store.sql import upsert
from fcrepo_lint.store.tables import facts


def get(connection: Connection, name: str) -> str | None:
    return cast(str | None, connection.scalar(select(facts.c.value).where(facts.c.name == name)))


def put(connection: Connection, name: str, value: str) -> None:
    statement = upsert(connection, facts).values(name=name, value=value)
    connection.execute(statement.on_conflict_do_update(index_elements=[facts.c.name], set_={"value": value}))


def starting_with(connection: Connection, prefix: str) -> list[str]:
    return list(connection.scalars(select(facts.c.value).where(facts.c.name.startswith(prefix)).order_by(facts.c.name)))


def remove(connection: Connection, name: str) -> None:
    connection.execute(delete(facts).where(facts.c.name == name))
