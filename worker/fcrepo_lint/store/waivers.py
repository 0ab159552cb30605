"""The waivers that are in force."""

from dataclasses import asdict, replace

from sqlalchemy import Connection, delete, select

from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.store.backend.sql import insert_one
from fcrepo_lint.store.tables import waivers


def every(connection: Connection) -> list[Waiver]:
    return [Waiver(**row._asdict()) for row in connection.execute(select(waivers).order_by(waivers.c.id))]


def in_force(connection: Connection, now: float) -> list[Waiver]:
    return [waiver for waiver in every(connection) if not waiver.has_ended(now)]


def expired(connection: Connection, now: float) -> list[Waiver]:
    return [Waiver(**row._asdict()) for row in connection.execute(select(waivers).where(waivers.c.until <= now))]


def add(connection: Connection, waiver: Waiver) -> Waiver:
    row = {name: value for name, value in asdict(waiver).items() if name != "id"}
    return replace(waiver, id=insert_one(connection, waivers, row))


def remove(connection: Connection, waiver: Waiver) -> None:
    connection.execute(delete(waivers).where(waivers.c.id == waiver.id))
