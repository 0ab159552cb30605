"""The loop from the inbox to findings."""

import time
from collections.abc import Sequence
from contextlib import suppress

import structlog

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.work import Task
from fcrepo_lint.service.announcer import log_notices
from fcrepo_lint.service.gate import FedoraGate
from fcrepo_lint.service.inspection import Inspector, Outcome, Unchecked
from fcrepo_lint.service.loops import POLL_SECONDS, Outage, Signals
from fcrepo_lint.service.pool import Pool
from fcrepo_lint.service.recorder import Recorder
from fcrepo_lint.store import inbox
from fcrepo_lint.store.database import Store, StoreDown
from fcrepo_lint.store.memory import StoredMemory

log = structlog.get_logger()

DRAIN_SECONDS = 5
_TASKS_PER_THREAD = 4
_LONGEST_WAIT = 10


class Reconciler:
    def __init__(
        self, settings: Settings, store: Store, inspector: Inspector, gate: FedoraGate, signals: Signals
    ) -> None:
        self._store, self._inspector, self._signals = store, inspector, signals
        self._recorder = Recorder(settings, inspector)
        self._capacity = settings.fedora.concurrency * _TASKS_PER_THREAD
        self._pool = Pool(settings.fedora.concurrency, self._inspect, signals.work)
        self._gate = gate
        self._store_outage = Outage("store", _LONGEST_WAIT, loop="reconcile")
        self._renewed_at = 0.0

    def run(self) -> None:
        while not self._signals.stopping.is_set():
            self._signals.work.clear()
            try:
                wait = self._step()
            except StoreDown as error:
                # The outcomes are dropped. Their leases run out, and they are checked again.
                self._signals.stopping.wait(self._store_outage.failed(error))
            else:
                self._store_outage.ended()
                self._signals.work.wait(wait)
        with suppress(StoreDown):
            self._drain()

    def _inspect(self, task: Task) -> Outcome:
        return self._inspector.inspect(task, StoredMemory(self._store))

    def _step(self) -> float:
        """Gives the seconds until there is more to do."""
        self._record(self._pool.collect())
        self._renew_leases()
        room = self._capacity - len(self._pool.held)
        if not self._gate.is_open or room < self._capacity / 2:
            return POLL_SECONDS
        with self._store.reading() as connection:
            due_at = inbox.next_due(connection, time.time())
        if due_at is None or due_at > time.time():
            return POLL_SECONDS if due_at is None else min(POLL_SECONDS, due_at - time.time())
        with self._store.writing() as connection:
            tasks = inbox.take(connection, time.time(), room)
        self._pool.submit(tasks)
        return 0

    def _record(self, outcomes: Sequence[Outcome]) -> None:
        if not outcomes:
            return
        with self._store.writing() as connection:
            notices = self._recorder.record(connection, outcomes, time.time())
        log_notices(notices)
        if notices:
            self._signals.announce_notices()
        for outcome in outcomes:
            if isinstance(outcome, Unchecked):
                log.warning(
                    "check.failed", path=outcome.task.path, reason=outcome.reason, attempt=outcome.task.attempts + 1
                )
                self._gate.doubt()
            else:
                log.debug("check.finished", path=outcome.task.path, findings=len(outcome.findings))

    def _renew_leases(self) -> None:
        if self._pool.held and time.monotonic() - self._renewed_at > inbox.LEASE_SECONDS / 3:
            with self._store.writing() as connection:
                inbox.renew(connection, self._pool.held, time.time())
            self._renewed_at = time.monotonic()

    def _drain(self) -> None:
        unstarted = self._pool.close()
        deadline = time.monotonic() + DRAIN_SECONDS
        self._record(self._pool.collect())
        while self._pool.held and time.monotonic() < deadline:
            self._signals.work.wait(deadline - time.monotonic())
            self._signals.work.clear()
            self._record(self._pool.collect())
        with self._store.writing() as connection:
            inbox.release(connection, [*unstarted, *self._pool.held])
