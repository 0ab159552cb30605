"""Jobs that only one process may do at a time."""

from sqlalchemy import Connection, delete, or_, select

from fcrepo_lint.store.backend.sql import upsert
from fcrepo_lint.store.tables import leases


def acquire(connection: Connection, name: str, holder: str, now: float, seconds: float) -> bool:
    """Take the lease, or renew it. False if someone else holds it."""
    statement = upsert(connection, leases).values(name=name, holder=holder, until=now + seconds)
    statement = statement.on_conflict_do_update(
        index_elements=[leases.c.name],
        set_={"holder": holder, "until": now + seconds},
        where=or_(leases.c.holder == holder, leases.c.until < now),
    )
    connection.execute(statement)
    return bool(connection.scalar(select(leases.c.holder == holder).where(leases.c.name == name)))


def release(connection: Connection, name: str, holder: str) -> None:
    connection.execute(delete(leases).where(leases.c.name == name, leases.c.holder == holder))


def held(connection: Connection, now: float) -> set[str]:
    return set(connection.scalars(select(leases.c.name).where(leases.c.until >= now)))
