"""Holding a lease for as long as a piece of work takes."""

import threading
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from fcrepo_lint.store import leases
from fcrepo_lint.store.database import Store, StoreDown
from fcrepo_lint.store.inbox import LEASE_SECONDS


class Lease:
    def __init__(self, store: Store, name: str) -> None:
        self._store, self._name = store, name
        self._holder = uuid.uuid4().hex
        self._until = 0.0

    @contextmanager
    def held(self, timeout: float = 0, stopping: threading.Event | None = None) -> Iterator[Callable[[], bool]]:
        """Yields a function that says whether we hold the lease. We may fail to get it, or lose it later."""
        deadline = time.monotonic() + timeout
        while not self._acquire():
            if time.monotonic() >= deadline or (stopping or threading.Event()).wait(0.25):
                yield lambda: False
                return
        done = threading.Event()
        renewer = threading.Thread(target=self._renew, args=(done,), name=f"lease {self._name}", daemon=True)
        renewer.start()
        try:
            yield lambda: self._store.clock.now() < self._until
        finally:
            done.set()
            renewer.join()
            with suppress(StoreDown), self._store.writing() as connection:
                leases.release(connection, self._name, self._holder)

    def _acquire(self) -> bool:
        with self._store.writing() as connection:
            now = self._store.clock.now()
            is_ours = leases.acquire(connection, self._name, self._holder, now, LEASE_SECONDS)
        self._until = now + LEASE_SECONDS if is_ours else 0
        return is_ours

    def _renew(self, done: threading.Event) -> None:
        while not done.wait(LEASE_SECONDS / 3):
            with suppress(StoreDown):
                self._acquire()
