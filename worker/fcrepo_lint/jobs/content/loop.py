"""The loop that has content checks made, in threads of its own, so that a long one holds nothing else up."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any, Protocol, TypeVar

from fcrepo_lint.jobs.content.checks import Checks, Result
from fcrepo_lint.jobs.content.results import Results
from fcrepo_lint.jobs.content.schedule import Schedule, Turn
from fcrepo_lint.model.jobs import Job
from fcrepo_lint.running.loops import POLL_SECONDS, repeat
from fcrepo_lint.sources.fedora.content.storage import StorageAway
from fcrepo_lint.store.content import shared_state
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.store.inbox import LEASE_SECONDS
from fcrepo_lint.util.daemon_threads import DaemonPool
from fcrepo_lint.wiring import Pipeline

T = TypeVar("T")
# While the storage is away, it is tried every `confirm`, within these bounds.
_SHORTEST_RETRY, _LONGEST_RETRY = 2, 60


class Threads(Protocol):
    def submit(self, call: Callable[[], T]) -> Future[T]: ...


class ContentLoop:
    def __init__(self, pipeline: Pipeline, job: Job | None = None, threads: Threads | None = None) -> None:
        """With a job, it makes the checks that the job asks for, and no others."""
        self._pipeline, self._store = pipeline, pipeline.store
        # The other half of Fedora's connections is always free for live events.
        self._size = max(1, pipeline.settings.fedora.concurrency // 2)
        self._threads = threads or DaemonPool(self._size, "content")
        self._schedule = Schedule(pipeline.store, pipeline.settings, job.id if job else None)
        self._checks, self._results = Checks(pipeline), Results(pipeline, self._schedule.pacer, job)
        self._wakeup = pipeline.control.wakeup_for_tasks()
        self._running: dict[str, Future[Result]] = {}
        self._storage_test: Future[bool] | None = None
        self._renewed_at = self._test_storage_at = 0.0
        self._is_new_worker = job is None

    def run(self) -> None:
        repeat("content", self.step, self._pipeline.control, self._wakeup)
        # Those that are under way are not waited for. The next run makes them again.
        with suppress(StoreDown):
            self._collect()
            self._schedule.release(self._running)

    def step(self) -> float:
        """Returns the seconds until there is more to do."""
        if self._is_new_worker:
            self._results.reconsider_lasting_failures()
            self._is_new_worker = False
        self._collect()
        if self._running and time.monotonic() - self._renewed_at > LEASE_SECONDS / 3:
            self._schedule.renew(self._running)
            self._renewed_at = time.monotonic()
        if not self._pipeline.circuit_breaker.allows_checks:
            return POLL_SECONDS
        with self._store.reading() as connection:
            outage = shared_state.outage(connection)
        return self._wait_for_storage(outage.reason) if outage else self._begin_checks()

    def _begin_checks(self) -> float:
        while len(self._running) < self._size:
            if not isinstance(turn := self._schedule.take(), Turn):
                return min(turn, POLL_SECONDS)
            self._running[turn.binary.path] = self._submit(partial(self._checks.make, turn))
        return 0 if any(each.done() for each in self._running.values()) else POLL_SECONDS

    def _collect(self) -> None:
        """If the store fails, they are kept for the next try: one may have taken hours."""
        if done := {path: each.result() for path, each in self._running.items() if each.done()}:
            self._results.record(list(done.values()))
            self._running = {path: each for path, each in self._running.items() if path not in done}
            # Where requests fail at random, a test at once would send two notices for each bad run of them.
            if any(isinstance(each.error, StorageAway) for each in done.values()):
                self._put_off_storage_test()

    def _wait_for_storage(self, reason: str) -> float:
        if self._storage_test is None and time.monotonic() >= self._test_storage_at:
            self._storage_test = self._submit(self._checks.is_storage_back)
        if self._storage_test is not None:
            if not self._storage_test.done():
                return POLL_SECONDS
            test, self._storage_test = self._storage_test, None
            if test.result():
                self._results.note_storage_back()
                return 0
            self._put_off_storage_test()
        return 0 if self._results.give_up_some(reason) else POLL_SECONDS

    def _put_off_storage_test(self) -> None:
        wait = min(max(self._pipeline.settings.timing.confirm, _SHORTEST_RETRY), _LONGEST_RETRY)
        self._test_storage_at = time.monotonic() + wait

    def _submit(self, call: Callable[[], T]) -> Future[T]:
        future = self._threads.submit(call)
        future.add_done_callback(self._wake)
        return future

    def _wake(self, _: Future[Any]) -> None:
        self._wakeup.set()
