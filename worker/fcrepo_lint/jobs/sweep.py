"""The loop that runs sweeps, which find changes that sent no event."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace

import structlog
from sqlalchemy import Connection

from fcrepo_lint.jobs.cleanup import Cleanup
from fcrepo_lint.jobs.run import JobRun, abandon
from fcrepo_lint.jobs.storage_pass import storage_pass
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Job, Scope, Stage
from fcrepo_lint.running.lease import Lease
from fcrepo_lint.running.loops import POLL_SECONDS, Outage, repeat
from fcrepo_lint.sources.fedora import crawl
from fcrepo_lint.store import jobs, listening, sweeps
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.store.sweeps import SweepRecord
from fcrepo_lint.util.errors import Failure, Unavailable
from fcrepo_lint.util.paths import ROOT
from fcrepo_lint.wiring import Loops, Pipeline

log = structlog.get_logger()

KEY = "sweep"
_WEEK = 7 * 86400
# A transaction's resources get their time when they are written, and are found only once it commits.
_OVERLAP_SECONDS = 600
_LONGEST_WAIT = 60
_MOST_RETRIED = 5000
# The fewest that keep the reading of a storage root out of the interpreter that handles live events.
_PROCESSES = 2


class _Interrupted(Exception):
    """The worker is stopping, or another has taken the sweep over."""


def scope_after(last: SweepRecord, rules: str, interval: float, now: float, *, can_search: bool) -> Scope:
    is_full = not can_search or last.rules != rules or now - last.full_at >= _WEEK
    if is_full or last.fedora_time is None:
        return Scope(paths=[ROOT])
    overlap = min(_OVERLAP_SECONDS, max(interval / 2, _event_delay(interval) + 1))
    return Scope(paths=[ROOT], since=last.fedora_time - overlap, retried=last.unchecked)


def _event_delay(interval: float) -> float:
    """How long an event may take to come before a sweep says that there was none."""
    return min(60, max(3, interval / 2))


class Sweeper:
    def __init__(self, pipeline: Pipeline, interval: float) -> None:
        self._pipeline, self._store, self._control, self._interval = (
            pipeline,
            pipeline.store,
            pipeline.control,
            interval,
        )
        self._repository = pipeline.repository.slowed(pipeline.settings.timing.sweep_requests_per_second)
        self._lanes: list[int] = []
        self._outage = Outage("sweep", _LONGEST_WAIT)

    def loops(self) -> Loops:
        # One thread, so that the sweep never has more than one of the requests that live events could use.
        checker = self._pipeline.checker(self._lanes, self._repository, threads=1)
        return {"sweep": lambda: repeat("sweep", self._step, self._control), "reconcile sweep": checker.run}

    def _step(self) -> float:
        if (wait := self._seconds_until_due()) > 0:
            return min(wait, _LONGEST_WAIT)
        if not self._pipeline.circuit_breaker.allows_checks:
            return POLL_SECONDS
        with Lease(self._store, KEY).held() as is_ours:
            try:
                # Another replica may have just finished it.
                if is_ours() and self._seconds_until_due() <= 0:
                    self._sweep(is_ours)
            except Unavailable as error:
                return self._outage.failed(error)
            finally:
                self._lanes.clear()
        self._outage.ended()
        return POLL_SECONDS

    def _seconds_until_due(self) -> float:
        with self._store.reading() as connection:
            last, is_under_way = sweeps.read(connection), jobs.find(connection, KEY) is not None
        if last is None:
            last = SweepRecord(began_at=self._store.clock.now())
            with self._store.writing() as connection:
                sweeps.write(connection, sweeps.LAST, last)
        return 0 if is_under_way else last.began_at + self._interval - self._store.clock.now()

    def _sweep(self, is_ours: Callable[[], bool]) -> None:
        run = self.begin()
        log.info("sweep.resumed" if run.is_resumed else "sweep.started", full=run.job.scope.since is None)
        try:
            run = self._seeded(run, is_ours)
        except _Interrupted:
            return
        self._lanes.append(run.job.id)
        self._control.wake_checkers()
        while not run.is_finished():
            if self._control.stopping.wait(POLL_SECONDS) or not is_ours():
                return
        run.finish(also=lambda connection: note_finished(connection, run.job))
        Cleanup(self._pipeline).clean_up()

    def _seeded(self, run: JobRun, is_ours: Callable[[], bool]) -> JobRun:
        """If the storage root cannot be used, it begins again as a crawl: a sweep must not stop the worker."""
        if run.job.scope.reads_storage and run.job.stage is Stage.SEEDING:
            try:
                self._read_storage(run, is_ours)
            except (Unavailable, StoreDown):
                raise
            except Failure as failure:
                log.error("storage.unusable", reason=f"{failure} This sweep crawls instead.")
                abandon(self._store, KEY)
                run = JobRun(
                    self._pipeline, KEY, Origin.SWEEP, replace(run.job.scope, reads_storage=False, shortfall=None)
                )
        run.seed(lambda scope: crawl.seeds(self._repository, scope))
        return run

    def _read_storage(self, run: JobRun, is_ours: Callable[[], bool]) -> None:
        def keep_going() -> None:
            self._control.note_progress(threading.current_thread().name)
            if self._control.stopping.is_set() or not is_ours():
                raise _Interrupted

        self._repository.verify()
        with storage_pass(self._pipeline, self._repository, _PROCESSES) as storage:
            if storage is None:
                raise Failure("It began on a storage root, and fedora.storage is no longer set.")
            run.seed(lambda _: storage.seeds(run.job, keep_going))

    def begin(self) -> JobRun:
        with self._store.reading() as connection:
            last, job = sweeps.read(connection), jobs.find(connection, KEY)
            under_way = sweeps.read(connection, sweeps.UNDER_WAY)
        rules = self._pipeline.rule_changes.version()
        if job and under_way and under_way.rules == rules:
            return JobRun(self._pipeline, KEY, Origin.SWEEP, job.scope)
        abandon(self._store, KEY)
        now, fedora_time = self._store.clock.now(), self._repository.clock()
        last = last or SweepRecord(began_at=now)
        scope = scope_after(last, rules, self._interval, now, can_search=self._repository.search.is_offered())
        full_at = now if scope.since is None else last.full_at
        with self._store.writing() as connection:
            sweeps.write(
                connection,
                sweeps.UNDER_WAY,
                SweepRecord(began_at=now, fedora_time=fedora_time, rules=rules, full_at=full_at),
            )
        announced = self._period_with_events(last, now, fedora_time)
        reads_storage = scope.since is None and self._pipeline.settings.fedora.storage is not None
        return JobRun(
            self._pipeline, KEY, Origin.SWEEP, replace(scope, announced=announced, reads_storage=reads_storage)
        )

    def _period_with_events(self, last: SweepRecord, now: float, fedora_time: float) -> list[float]:
        """The period in which changes should have had events.

        It starts where the last sweep's ended, or at the worker's start.
        """
        delay, kept = _event_delay(self._interval), self._pipeline.settings.store.keep_events
        with self._store.reading() as connection:
            has_heard = listening.last_event_at(connection) is not None
        # A change in the moment before the worker subscribed is no sign of trouble, unless no event has come since.
        first_start = fedora_time - (now - last.began_at) + delay * has_heard
        start = first_start if last.fedora_time is None else last.fedora_time - delay
        return [max(start, fedora_time - kept / 2), fedora_time - delay]


def note_finished(connection: Connection, job: Job) -> None:
    begun = sweeps.read(connection, sweeps.UNDER_WAY) or SweepRecord(began_at=job.started_at)
    unchecked = list(jobs.failures(connection, job, _MOST_RETRIED))
    # If there were too many failures to retry one by one, or it was no full pass, the next sweep is a full one.
    full_at = 0 if job.unchecked > _MOST_RETRIED or job.scope.shortfall else begun.full_at
    sweeps.write(connection, sweeps.LAST, replace(begun, full_at=full_at, finished_at=time.time(), unchecked=unchecked))
    listening.note_sweep(connection, job.unannounced, time.time())
