"""The loop from the inbox to findings."""

import time
from collections.abc import Sequence
from contextlib import suppress

import structlog

from fcrepo_lint.model.work import Task
from fcrepo_lint.service.announcer import log_notices
from fcrepo_lint.service.gate import FedoraGate
from fcrepo_lint.service.inspection import Inspector
from fcrepo_lint.service.loops import DRAIN_SECONDS, POLL_SECONDS, Signals, repeat
from fcrepo_lint.service.outcomes import Checked, Outcome, Unchecked
from fcrepo_lint.service.pool import Pool
from fcrepo_lint.service.recorder import Recorder
from fcrepo_lint.store import inbox
from fcrepo_lint.store.database import Store, StoreDown
from fcrepo_lint.store.memory import StoredMemory

log = structlog.get_logger()

_TASKS_PER_THREAD = 4


class Reconciler:
    def __init__(
        self,
        store: Store,
        inspector: Inspector,
        recorder: Recorder,
        gate: FedoraGate,
        signals: Signals,
        *,
        lanes: list[int],
        threads: int,
        remembered_since: float,
    ) -> None:
        self._store, self._inspector, self._recorder = store, inspector, recorder
        self._gate, self._signals, self._lanes = gate, signals, lanes
        self._remembered_since = remembered_since
        self._capacity = threads * _TASKS_PER_THREAD
        self._bell = signals.work_bell()
        self._pool = Pool(threads, self._inspect, self._bell)
        self._renewed_at = 0.0

    def run(self) -> None:
        # If the store fails, the outcomes in hand are dropped. Their leases run out, and they are checked again.
        repeat("reconcile", self._step, self._signals, self._bell)
        with suppress(StoreDown):
            self._drain()

    def _inspect(self, task: Task) -> Outcome:
        return self._inspector.inspect(task, StoredMemory(self._store, max(task.fresh_since, self._remembered_since)))

    def _step(self) -> float:
        """Gives the seconds until there is more to do."""
        self._record(self._pool.collect())
        self._renew_leases()
        if not self._gate.is_open or len(self._pool.held) > self._capacity / 2:
            return POLL_SECONDS
        return min((self._take_from(lane) for lane in list(self._lanes)), default=POLL_SECONDS)

    def _take_from(self, lane: int) -> float:
        with self._store.reading() as connection:
            due_at = inbox.next_due(connection, time.time(), lane)
        room = self._capacity - len(self._pool.held)
        if due_at is None or not room:
            return POLL_SECONDS
        if due_at > time.time():
            return min(POLL_SECONDS, due_at - time.time())
        with self._store.writing() as connection:
            tasks = inbox.take(connection, time.time(), room, lane)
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
            elif isinstance(outcome, Checked):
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
            self._bell.wait(deadline - time.monotonic())
            self._bell.clear()
            self._record(self._pool.collect())
        with self._store.writing() as connection:
            inbox.release(connection, [*unstarted, *self._pool.held])
