"""Opening the store, and its transactions."""

import re
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError, IntegrityError

from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.store import state
from fcrepo_lint.store.backend import schema
from fcrepo_lint.store.backend.engines import database_at
from fcrepo_lint.store.backend.errors import explain
from fcrepo_lint.util.clock import Clock
from fcrepo_lint.util.errors import Failure

_PASSING = re.compile(
    "is locked|lock timeout|is full|I/O error|Connection refused|timeout expired|starting up|shutting down"
)


class StoreDown(Failure):
    """Nothing was written. Trying again may work."""

    @property
    def may_pass(self) -> bool:
        """Whether the error looks temporary. At start-up, any other is taken to be a wrong setting."""
        return _PASSING.search(str(self)) is not None


class Store:
    def __init__(self, settings: StoreSettings) -> None:
        self._database = database_at(settings.url.get_secret_value())
        self._engine, self.name, self.file = self._database.engine, self._database.name, self._database.file
        # SQLite makes a second writer sleep and poll. Within one process, a lock hands over at once.
        self._writer = threading.Lock()
        self.clock = Clock()
        self._is_open = False
        # At exit too. Only when its last connection closes does SQLite move its latest changes into the main file.
        weakref.finalize(self, self._engine.dispose)

    @classmethod
    def open(cls, settings: StoreSettings, *, create: bool = True) -> Self:
        store = cls(settings)
        if not create and store.file and not store.file.exists():
            raise Failure(
                f"There is no store at {store.name}; check store.url, or start `fcrepo-lint run` to make one."
            )
        store._migrate()
        store._is_open = True
        with store.reading() as connection:
            store.clock.advance_to(state.latest_time(connection))
        return store

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self._explaining(), self._engine.connect() as connection:
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """One writer at a time, across processes: what it reads stays true until it commits.

        Its clock is never behind the last writer's, so that the times in the store can be compared.
        """
        with self._writer, self._explaining(), self._engine.begin() as connection:
            connection.exec_driver_sql(self._database.become_writer)
            if self._is_open:
                self.clock.advance_to(state.latest_time(connection))
            yield connection
            if self._is_open:
                state.note_time(connection, self.clock.now())

    def ping(self) -> None:
        with self.reading() as connection:
            connection.exec_driver_sql("SELECT 1 FROM facts LIMIT 1")

    def require_ours(self) -> bool:
        """Refuses a foreign or newer database. Returns whether the schema is up to date."""
        with self.reading() as connection:
            # One snapshot, since another process may be making the tables just now.
            connection.exec_driver_sql("BEGIN" if self.file else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
            return schema.is_current(connection, self.name)

    def close(self) -> None:
        self._engine.dispose()

    def _migrate(self) -> None:
        if self.require_ours():
            return
        if self.file:
            with self.reading() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        with self.writing() as connection:
            schema.upgrade(connection)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError:
            raise  # This is a bug in our SQL, so retrying would not help.
        except DBAPIError as error:
            raise StoreDown(explain(self.name, str(error.orig))) from None
