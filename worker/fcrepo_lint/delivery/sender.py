"""The loop from one sink's outbox to that sink: in order, and at least once."""

import time
from array import array
from collections.abc import Iterable, Iterator, MutableSequence

import structlog

from fcrepo_lint.config.sinks import SinkSettings
from fcrepo_lint.delivery.grouping import Grouping
from fcrepo_lint.model.findings import Notice
from fcrepo_lint.model.lineage import NO_LINKS, Links
from fcrepo_lint.running.counters import Counters
from fcrepo_lint.running.lease import Lease
from fcrepo_lint.running.loops import POLL_SECONDS, LoopControl, Outage, repeat
from fcrepo_lint.sinks.base import Refused, SinkDown
from fcrepo_lint.sinks.kinds import make_sink
from fcrepo_lint.store import outbox
from fcrepo_lint.store.database import Store

log = structlog.get_logger()

_LONGEST_WAIT = 60
_LONGEST_RETRY_AFTER = 3600


class Sender:
    def __init__(
        self, settings: SinkSettings, store: Store, control: LoopControl, counters: Counters, links: Links = NO_LINKS
    ) -> None:
        self._failures = counters.sink_failures.labels(settings.name)
        self._name, self._store, self._control = settings.name, store, control
        self._sink = make_sink(settings, links)
        self._grouping = None if settings.grouping is None else Grouping(settings.grouping)
        self._batch_size = self._sink.batch_size
        self._wakeup = control.wakeup_for_notices()
        self._lease = Lease(store, f"sink {self._name}")
        self.outage = Outage("sink", _LONGEST_WAIT, sink=self._name)

    def run(self) -> None:
        # A sink that groups notices need not wake for each one.
        repeat("deliver", self._deliver_all, self._control, None if self._grouping else self._wakeup)

    def _deliver_all(self) -> float:
        if (wait := self._seconds_until_due()) > 0:
            return min(wait, POLL_SECONDS)
        # Another process on the same store would send them twice, and out of order.
        with self._lease.held() as is_ours:
            while is_ours() and not self._control.stopping.is_set() and self._seconds_until_due() <= 0:
                self._control.stopping.wait(self._deliver_batch())
        return POLL_SECONDS

    def _seconds_until_due(self) -> float:
        with self._store.reading() as connection:
            if not outbox.has_waiting(connection, self._name):
                return POLL_SECONDS
            backlog = self._grouping and outbox.backlog(connection, self._name)
        return self._grouping.due_at(backlog, time.time()) - time.time() if self._grouping and backlog else 0

    def _deliver_batch(self) -> float:
        """Returns the seconds to wait before the next."""
        numbers = array("q")
        try:
            self._sink.send(self._next_batch(numbers))
        except SinkDown as error:
            self._failures.inc()
            return max(min(error.retry_after or 0, _LONGEST_RETRY_AFTER), self.outage.failed(error))
        except Refused as refusal:
            self._failures.inc()
            self._halve_or_set_aside(numbers, str(refusal))
        else:
            with self._store.writing() as connection:
                outbox.remove(connection, self._name, numbers)
            if self._batch_size and self._sink.batch_size:
                self._batch_size = min(self._batch_size * 2, self._sink.batch_size)
        self.outage.ended()
        if self._grouping:
            self._grouping.sent(len(numbers), time.time())
        # The lease is held during this pause, so that another process cannot send the next message too soon.
        return 1 if self._grouping else 0

    def _next_batch(self, numbers: MutableSequence[int]) -> Iterator[Notice]:
        """Appends each notice's number to `numbers` as it is yielded."""
        with self._store.reading() as connection:
            for number, notice in outbox.waiting(connection, self._name, self._batch_size):
                numbers.append(number)
                yield notice

    def _halve_or_set_aside(self, numbers: MutableSequence[int], reason: str) -> None:
        if self._batch_size and len(numbers) > 1:
            self._batch_size = len(numbers) // 2
            return
        with self._store.writing() as connection:
            outbox.set_aside(connection, self._name, numbers, reason)
        advice = "`fcrepo-lint resend` tries again."
        log.error("notice.set_aside", sink=self._name, notices=len(numbers), reason=f"{reason} {advice}")


def warn_of_unknown_sinks(store: Store, configured: Iterable[str]) -> None:
    with store.reading() as connection:
        depths = outbox.depths(connection)
    for name in depths.keys() - configured:
        reason = "Notices wait for a sink that is no longer configured; give a sink this name to deliver them."
        log.warning("sink.unknown", sink=name, notices=depths[name], reason=reason)
