"""The loop from the broker to the inbox."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice

import structlog

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.intake.broker import PREFETCH, BrokerDown, Connection
from fcrepo_lint.intake.message import Message, UnreadableMessage, read_event
from fcrepo_lint.model.tasks import Event
from fcrepo_lint.running.counters import Counters
from fcrepo_lint.running.loops import LoopControl, Outage
from fcrepo_lint.sources.fedora.referrers import NEAR_ANCESTORS
from fcrepo_lint.store import findings, inbox, journal, listening, resources, unreadable
from fcrepo_lint.store.database import Store, StoreDown
from fcrepo_lint.util import paths

log = structlog.get_logger()

# Until the first subscription exists, the broker keeps nothing for us, so the wait between tries stays short.
_LONGEST_WAIT = 5
_STOP_CHECK_SECONDS = 0.4
# ActiveMQ may skip every second heartbeat, and each is written to the store a little later.
_HEARTBEATS_TO_MISS = 5


class Listener:
    def __init__(self, settings: Settings, store: Store, control: LoopControl, counters: Counters) -> None:
        self._counters = counters
        self.is_subscribed = False
        self._settings, self._store, self._control = settings, store, control
        # After a message or a heartbeat, the worker counts as listening for this many seconds.
        self._heard_for = min(10, max(2.5, settings.timing.confirm / 10))
        # The seconds that writes to the store have taken since the listening period was last extended.
        self._waited = 0.0
        self.outage = Outage("broker", _LONGEST_WAIT)
        self._store_outage = Outage("store", _LONGEST_WAIT, loop="listen")

    def run(self) -> None:
        while not self._control.stopping.is_set():
            self._control.note_progress("listen")
            try:
                self._listen()
            except BrokerDown as error:
                self.is_subscribed = False
                self._control.stopping.wait(self.outage.failed(error))

    def _listen(self) -> None:
        broker = self._settings.broker
        client_id = broker.client_id if broker.is_topic else None
        with Connection.open(broker, client_id, self._heard_for / _HEARTBEATS_TO_MISS) as connection:
            connection.subscribe()
            self.is_subscribed = True
            self.outage.ended()
            log.info("worker.ready", broker=connection.url, destination=broker.destination)
            # Any reconnection, however quick, ends the listening period.
            self._until_stored(self.note_break)
            self._waited = -math.inf  # No wait excuses that break.
            try:
                self._receive(connection)
            finally:
                with suppress(StoreDown):
                    self.note_break()

    def _receive(self, connection: Connection) -> None:
        noted_at, heard_for = -math.inf, max(self._heard_for, _HEARTBEATS_TO_MISS * connection.heartbeat_seconds)
        while not self._control.stopping.is_set():
            self._control.note_progress("listen")
            # Whatever the broker had sent by then is in the next batch.
            heard_at = self._store.clock.now() - connection.silent_seconds
            messages = connection.receive(_STOP_CHECK_SECONDS)
            if messages and self._until_stored(partial(self.keep, messages)):
                connection.acknowledge(messages)
            # After a large batch, more may be waiting at the broker.
            if len(messages) < PREFETCH / 2 and heard_at - noted_at >= heard_for / (2 * _HEARTBEATS_TO_MISS):
                self._until_stored(partial(self.note_heard, noted_at := heard_at, heard_for))

    def _until_stored(self, write: Callable[[], None]) -> bool:
        """False if the process is told to stop first."""
        while True:
            self._control.note_progress("listen")
            try:
                began_at = time.monotonic()
                write()
                self._waited += time.monotonic() - began_at
            except StoreDown as error:
                if self._control.stopping.wait(self._store_outage.failed(error)):
                    return False
            else:
                self._store_outage.ended()
                return True

    def note_heard(self, moment: float, seconds: float | None = None) -> None:
        """Waiting for another writer is no break, or a finding whose recording is slow could never be confirmed."""
        with self._store.writing() as connection:
            listening.extend(connection, moment, moment + (seconds or self._heard_for), max(0, self._waited))
        self._waited = 0

    def note_break(self) -> None:
        with self._store.writing() as connection:
            listening.end(connection, self._store.clock.now())

    def keep(self, messages: Sequence[Message]) -> None:
        events, rejects = self._read(messages)
        timing, changed = self._settings.timing, {event.path for event in events}
        # A deposit is still going on while anything happens to the resource, its containers or their children.
        near = {ancestor for path in changed for ancestor in islice(paths.ancestors(path), NEAR_ANCESTORS)}
        with self._store.writing() as connection:
            now, time_of_day = self._store.clock.now(), time.time()
            inbox.add_events(connection, events, now, timing.settle)
            journal.add(connection, events, time_of_day)
            if events:
                listening.note_event(connection, time_of_day)
            resources.mark_changed(connection, changed, now)
            findings.postpone(connection, changed | near, now + timing.settle, timing.confirm)
            for message, reason in rejects:
                unreadable.keep(
                    connection, message.headers, message.body[: self._settings.limits.message_size], reason, time_of_day
                )
        self._control.wake_checkers()
        self._counters.events.labels("read").inc(len(events))
        self._counters.events.labels("unreadable").inc(len(rejects))
        for message, reason in rejects:
            log.warning("message.unreadable", reason=reason, message_id=message.headers.get("message-id"))
        for event in events:
            log.debug("event.received", path=event.path, types=",".join(event.types))

    def _read(self, messages: Sequence[Message]) -> tuple[list[Event], list[tuple[Message, str]]]:
        events, rejects = [], []
        for message in messages:
            try:
                events.append(read_event(message, self._settings.fedora.bases, self._settings.limits))
            except UnreadableMessage as error:
                rejects.append((message, str(error)))
        return events, rejects
