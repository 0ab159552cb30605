"""Writes this worker's report to the store, and provides health, readiness and status to the web server."""

import json
import os
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace

from sqlalchemy import Connection

from fcrepo_lint.actions.status import WORKER, is_fresh, read_status, worker_reports
from fcrepo_lint.model.status import REPORT_SECONDS, Sample, Status, WorkerReport
from fcrepo_lint.running.counters import totals
from fcrepo_lint.running.loops import POLL_SECONDS, repeat
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store import state
from fcrepo_lint.store.counts import coverage, statistics
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.web.caching import cached_if_slow
from fcrepo_lint.wiring import Pipeline

_PROBE_SECONDS = 4
_STUCK_SECONDS = 600
# The chart's samples come seconds apart at first, and further apart as it covers more time.
_SAMPLES_ACROSS = 300
_LONGEST_SAMPLE_GAP = 3600
_SHORTEST_COUNT_GAP = 60


class Monitor:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, self._listener, self._store = pipeline, pipeline.listener, pipeline.store
        self._name, self._started_at = f"{socket.gethostname()}:{os.getpid()}", time.time()
        self._written: WorkerReport | None = None
        self._sample_at = 0.0
        self._probe = Repository.for_probing(pipeline.settings.fedora, pipeline.settings.limits, _PROBE_SECONDS)
        self._stored_status = cached_if_slow(self._read_status)

    def run(self) -> None:
        repeat("monitor", self._step, self._pipeline.control)
        with suppress(StoreDown), self._store.writing() as connection:
            state.remove(connection, WORKER + self._name)

    def run_counts(self) -> None:
        """The loop that counts the checked resources. Ten million take seconds, which would hold up the report."""

        def step() -> float:
            began = time.monotonic()
            coverage.recount(self._store)
            return max(_SHORTEST_COUNT_GAP, 200 * (time.monotonic() - began))

        repeat("coverage", step, self._pipeline.control)

    def status(self) -> Status:
        stored = self._stored_status()
        return replace(stored, workers=[self._report(), *(each for each in stored.workers if each.name != self._name)])

    def health(self) -> dict[str, bool]:
        """Whether each loop is making progress. A dead loop need not be detected here, since it ends the process."""
        progress_at = self._pipeline.control.progress_at
        return {
            loop: time.monotonic() - progress_at.get(loop, time.monotonic()) < _STUCK_SECONDS
            for loop in ("listen", "reconcile")
        }

    def readiness(self) -> dict[str, bool]:
        return {
            "broker": self._listener.is_subscribed,
            "fedora": _works(self._probe.verify),
            "store": _works(self._store.ping),
        }

    def _read_status(self) -> Status:
        with self._store.reading() as connection:
            return read_status(connection, self._pipeline.settings, self._store.clock)

    def _report(self) -> WorkerReport:
        pipeline, counters = self._pipeline, self._pipeline.counters
        outages = {"broker": self._listener.outage, "fedora": pipeline.circuit_breaker.outage}
        outages |= {f"sink {name}": sender.outage for name, sender in pipeline.senders.items()}
        return WorkerReport(
            name=self._name,
            started_at=self._started_at,
            reported_at=time.time(),
            outages={part: outage.reason for part, outage in outages.items() if outage.reason},
            events=totals(counters.events),
            checks=totals(counters.checks),
            sink_failures=totals(counters.sink_failures),
            fedora_requests=int(counters.fedora_total("count")),
            fedora_seconds=round(counters.fedora_total("sum"), 3),
        )

    def _step(self) -> float:
        report, written = self._report(), self._written
        if (
            not written
            or report.outages != written.outages
            or abs(report.reported_at - written.reported_at) >= REPORT_SECONDS
        ):
            with self._store.writing() as connection:
                self._write(connection, report)
            self._written = report
        if time.monotonic() >= self._sample_at:
            self._sample()
        return 2 * POLL_SECONDS

    def _write(self, connection: Connection, report: WorkerReport) -> None:
        for other in worker_reports(connection):
            if not is_fresh(other, report.reported_at):
                state.remove(connection, WORKER + other.name)
        state.put(connection, WORKER + self._name, json.dumps(asdict(report)))

    def _sample(self) -> None:
        now, began = time.time(), time.monotonic()
        with self._store.reading() as connection:
            sample, earlier = (
                Sample.of(now, statistics.open_by_rule(connection)),
                statistics.samples_since(connection, now),
            )
        if not earlier or earlier[-1][1:] != sample[1:]:
            with self._store.writing() as connection:
                statistics.add_sample(connection, sample)
        gap = min(_LONGEST_SAMPLE_GAP, (now - self._started_at) / _SAMPLES_ACROSS)
        # Counting a million findings takes a moment, which must stay a small share of the time.
        self._sample_at = began + max(gap, 200 * (time.monotonic() - began))


def _works(attempt: Callable[[], object]) -> bool:
    try:
        attempt()
    except Failure:
        return False
    return True
