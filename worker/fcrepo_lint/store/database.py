"""Opening the store, and its transactions."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from sqlalchemy import URL, Connection, create_engine, event
from sqlalchemy.exc import DBAPIError, IntegrityError, ProgrammingError

from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.store import schema

_BUSY_SECONDS = 10


class StoreDown(Failure):
    """Nothing was written. Trying again may work."""


class Store:
    def __init__(self, settings: StoreSettings) -> None:
        self._file = Path(settings.url.get_secret_value().removeprefix("sqlite:///"))
        self.name = str(self._file)
        self._engine = create_engine(
            URL.create("sqlite", database=self.name),
            connect_args={"timeout": _BUSY_SECONDS},
            pool_size=0,
            hide_parameters=True,
        )
        event.listen(self._engine, "connect", _configure_sqlite)
        # SQLite makes a second writer sleep and poll. Within one process, a lock hands over at once.
        self._writer = threading.Lock()

    @classmethod
    def open(cls, settings: StoreSettings, *, create: bool = True) -> Self:
        store = cls(settings)
        if not create and not store._file.exists():
            raise Failure(
                f"There is no store at {store.name}; check store.url, or start `fcrepo-lint run` to make one."
            )
        store._migrate()
        return store

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._explaining(), self._engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One writer at a time, across processes: what it reads stays true until it commits."""
        with self._writer, self._explaining(), self._engine.begin() as connection:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def close(self) -> None:
        self._engine.dispose()

    def _migrate(self) -> None:
        with self.reading() as connection:
            connection.exec_driver_sql("BEGIN")
            is_current = schema.is_current(connection, self.name)
        if not is_current:
            with self.reading() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            with self.writing() as connection:
                schema.upgrade(connection)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (IntegrityError, ProgrammingError):
            raise  # These are our own bugs, and waiting would not cure them.
        except DBAPIError as error:
            cause = str(error.orig).strip().partition("\n")[0]
            raise StoreDown(
                f"The store {self.name} cannot be used ({cause}); check store.url, its permissions and its free space."
            ) from None


def _configure_sqlite(connection: sqlite3.Connection, _: Any) -> None:
    connection.isolation_level = None  # We begin transactions ourselves.
    # A message is acknowledged once its row is committed, so a commit has to survive a power cut.
    connection.execute("PRAGMA synchronous = FULL")
