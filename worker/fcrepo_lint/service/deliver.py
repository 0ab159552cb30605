"""The loop from one sink's outbox to that sink: in order, and at least once."""

from fcrepo_lint.model.findings import Notice
from fcrepo_lint.service.lease import Lease
from fcrepo_lint.service.loops import POLL_SECONDS, Outage, Signals, repeat
from fcrepo_lint.sinks.base import Sink, SinkDown
from fcrepo_lint.store import outbox
from fcrepo_lint.store.database import Store

_LONGEST_WAIT = 60
_LONGEST_RETRY_AFTER = 3600


class Courier:
    def __init__(self, name: str, sink: Sink, store: Store, signals: Signals) -> None:
        self._name, self._sink, self._store, self._signals = name, sink, store, signals
        self._bell = signals.notice_bell()
        self._lease = Lease(store, f"sink:{name}")
        self.outage = Outage("sink", _LONGEST_WAIT, sink=name)

    def run(self) -> None:
        repeat("deliver", self._deliver_all, self._signals, self._bell)

    def _deliver_all(self) -> float:
        if not self._waiting():
            return POLL_SECONDS
        # Another process on the same store would send them twice, and out of order.
        with self._lease.held() as is_ours:
            while is_ours() and not self._signals.stopping.is_set() and (batch := self._waiting()):
                self._deliver(batch)
        return POLL_SECONDS

    def _waiting(self) -> dict[int, Notice]:
        with self._store.reading() as connection:
            return outbox.waiting(connection, self._name, self._sink.batch_size)

    def _deliver(self, batch: dict[int, Notice]) -> None:
        try:
            self._sink.send(list(batch.values()))
        except SinkDown as error:
            asked = min(error.retry_after or 0, _LONGEST_RETRY_AFTER)
            self._signals.stopping.wait(max(asked, self.outage.failed(error)))
            return
        self.outage.ended()
        with self._store.writing() as connection:
            outbox.remove(connection, self._name, batch)
