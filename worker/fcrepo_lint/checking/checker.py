"""The loop that takes tasks from the inbox, has them checked, and hands the outcomes on to be recorded."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress

import structlog

from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.checking.pool import Pool
from fcrepo_lint.checking.shared_pool import SharedPool, Sharing
from fcrepo_lint.model.outcomes import Checked, Outcome, Unchecked, embedded_in
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.running.circuit_breaker import CircuitBreaker
from fcrepo_lint.running.loops import DRAIN_SECONDS, POLL_SECONDS, LoopControl, repeat
from fcrepo_lint.store import inbox
from fcrepo_lint.store.database import Store, StoreDown
from fcrepo_lint.store.earlier_checks import StoredChecks

log = structlog.get_logger()

_TASKS_PER_THREAD = 4
_MOST_TASKS = 600
_GATHER_SECONDS = 0.03
_BACKLOG_GATHER_SECONDS = 0.25


class _BatchSize:
    """How many tasks to hold: about a second's worth, so that a slow process leaves the rest to others."""

    def __init__(self, least: int) -> None:
        self._least = least
        self._recent: deque[tuple[float, int]] = deque()

    @property
    def capacity(self) -> int:
        return max(self._least, min(_MOST_TASKS, sum(count for _, count in self._recent)))

    def note(self, finished: int) -> None:
        self._recent.append((time.monotonic(), finished))
        while self._recent[0][0] < time.monotonic() - 1:
            self._recent.popleft()


class Checker:
    def __init__(
        self,
        store: Store,
        inspector: Inspector,
        record: Callable[[Sequence[Outcome]], bool],
        circuit_breaker: CircuitBreaker,
        control: LoopControl,
        *,
        lanes: list[int],
        only_job: int | None,
        threads: int,
        trusted_since: float,
        sharing: Sharing | None = None,
    ) -> None:
        """`record` tells whether it wrote any notices. Stored summaries from before `trusted_since` are not used."""
        self._store, self._inspector, self._record_outcomes = store, inspector, record
        self._circuit_breaker, self._control, self._lanes = circuit_breaker, control, lanes
        self._only_job, self._trusted_since = only_job, trusted_since
        self._batch_size = _BatchSize(threads * _TASKS_PER_THREAD)
        self._threads = threads
        self._wakeup = control.wakeup_for_tasks()
        own = Pool(threads, self._inspect, self._wakeup)
        self._pool = SharedPool(own, inspector, self._wakeup, sharing) if sharing else own
        self._renewed_at = 0.0

    def run(self) -> None:
        # If the store fails, unrecorded outcomes are dropped. Their leases expire, and they are checked again.
        repeat("reconcile", self._step, self._control, self._wakeup)
        with suppress(StoreDown):
            self._drain()

    def _inspect(self, task: Task) -> Outcome:
        return self._inspector.inspect(task, StoredChecks(self._store, max(task.fresh_since, self._trusted_since)))

    def _step(self) -> float:
        """Returns the seconds until there is more to do."""
        outcomes = self._pool.collect()
        self._record(outcomes)
        self._renew_leases()
        self._batch_size.note(len(outcomes))
        rest = (
            min(map(self._take_from, list(self._lanes)), default=POLL_SECONDS)
            if self._circuit_breaker.allows_checks
            else POLL_SECONDS
        )
        if len(self._pool.held) > self._threads and (outcomes or not rest):
            self._gather()
        return rest

    def _gather(self) -> None:
        """Waits for more outcomes while the threads have work, since each commit has a large fixed cost."""
        until = time.monotonic() + _BACKLOG_GATHER_SECONDS
        while not self._control.stopping.wait(_GATHER_SECONDS):
            is_running_out = self._pool.unfinished_count <= self._threads * _TASKS_PER_THREAD
            if is_running_out or self._pool.urgent_count or time.monotonic() >= until:
                return

    def _take_from(self, lane: int) -> float:
        is_urgent, capacity = lane == inbox.URGENT, self._batch_size.capacity
        room = capacity - (self._pool.urgent_count if is_urgent else len(self._pool.held))
        if room < capacity / 2:
            return POLL_SECONDS
        with self._store.reading() as connection:
            due_at = inbox.next_due(connection, self._store.clock.now(), lane, self._only_job)
        if due_at is None or due_at > self._store.clock.now():
            return POLL_SECONDS if due_at is None else min(POLL_SECONDS, due_at - self._store.clock.now())
        with self._store.writing() as connection:
            now = self._store.clock.now()
            # A huge check can stall this thread for longer than a lease, and must not then be taken a second time.
            if self._is_renewal_due():
                inbox.renew(connection, self._pool.held, now)
            tasks = inbox.take(connection, now, room, lane, self._only_job)
        self._pool.submit(tasks, is_urgent=is_urgent)
        return 0

    def _record(self, outcomes: Sequence[Outcome]) -> None:
        if not outcomes:
            return
        if self._record_outcomes(outcomes):
            self._control.wake_senders()
        for outcome in (*outcomes, *embedded_in(outcomes)):
            if isinstance(outcome, Unchecked):
                log.warning(
                    "check.failed", path=outcome.task.path, reason=outcome.reason, attempt=outcome.task.attempts + 1
                )
                self._circuit_breaker.note_failure()
            elif isinstance(outcome, Checked):
                log.debug("check.finished", path=outcome.task.path, findings=len(outcome.findings))

    def _is_renewal_due(self) -> bool:
        return bool(self._pool.held) and time.monotonic() - self._renewed_at > inbox.LEASE_SECONDS / 3

    def _renew_leases(self) -> None:
        if self._is_renewal_due():
            with self._store.writing() as connection:
                inbox.renew(connection, self._pool.held, self._store.clock.now())
            self._renewed_at = time.monotonic()

    def _drain(self) -> None:
        unstarted = self._pool.close()
        deadline = time.monotonic() + DRAIN_SECONDS
        self._record(self._pool.collect())
        while self._pool.held and time.monotonic() < deadline:
            self._wakeup.wait(deadline - time.monotonic())
            self._wakeup.clear()
            self._record(self._pool.collect())
        with self._store.writing() as connection:
            inbox.release(connection, [*unstarted, *self._pool.held])
