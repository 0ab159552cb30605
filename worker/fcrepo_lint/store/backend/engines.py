"""What differs between SQLite and PostgreSQL."""

import sqlite3
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError

from fcrepo_lint.util.errors import Failure

_BUSY_SECONDS = 10
# The first with FILTER on aggregates. RHEL 9 has 3.34, so the store must not use RETURNING, which came in 3.35.
_OLDEST_SQLITE = (3, 30)
# Any number will do, so long as every release uses the same one.
_WRITER_LOCK = 0x66637265706F


@dataclass(frozen=True, kw_only=True)
class Database:
    engine: Engine
    # Without any password.
    name: str
    # Makes the transaction the only one that writes.
    become_writer: str
    file: Path | None = None


def database_at(url: str) -> Database:
    return _sqlite(Path(url.removeprefix("sqlite:///"))) if url.startswith("sqlite:") else _postgresql(url)


def _sqlite(file: Path) -> Database:
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise Failure(
            f"This Python has SQLite {sqlite3.sqlite_version}, and the store needs 3.30 or later; "
            "upgrade SQLite, or point store.url at PostgreSQL."
        )
    url = URL.create("sqlite", database=str(file))
    engine = create_engine(url, connect_args={"timeout": _BUSY_SECONDS}, pool_size=0, hide_parameters=True)
    event.listen(engine, "connect", _configure_sqlite)
    return Database(engine=engine, name=str(file), become_writer="BEGIN IMMEDIATE", file=file)


def _configure_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # We begin transactions ourselves.
    # A message is acknowledged once its row is committed, so a commit has to survive a power cut.
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute(f"PRAGMA journal_size_limit = {64 << 20}")


def _postgresql(text: str) -> Database:
    try:
        url = make_url(text).set(drivername="postgresql+psycopg")
        # The rest of the password would be taken for a host, and so be quoted in errors.
        if "@" in f"{url.host}{url.database}":
            raise Failure("store.url has an @ too many; write one that is in the password as %40.")
        # So that a server that has vanished is noticed in seconds, and not in hours.
        timeouts = {
            "connect_timeout": _BUSY_SECONDS,
            "keepalives_idle": 10,
            "keepalives_interval": 5,
            "tcp_user_timeout": 30_000,
        }
        connect_args = {name: value for name, value in timeouts.items() if name not in url.query}
        engine = create_engine(url, connect_args=connect_args, pool_size=0, hide_parameters=True)
    except (ArgumentError, ValueError):
        raise Failure("store.url cannot be read; give postgresql://user:password@host/database.") from None
    except ImportError:
        raise Failure(
            "PostgreSQL needs its driver; install fcrepo-lint with its extra: pip install '.[postgres]'."
        ) from None
    # The idle limit frees the lock from a replica that has frozen, or been cut off, while it held it.
    become_writer = (
        f"SET LOCAL lock_timeout = '{_BUSY_SECONDS}s'; SET LOCAL idle_in_transaction_session_timeout = '60s'; "
        f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})"
    )
    host = (url.host or "").rpartition("@")[2]
    return Database(engine=engine, name=f"postgresql://{host}/{url.database or ''}", become_writer=become_writer)
