"""The loop from the broker to the inbox."""

import time
from collections.abc import Sequence
from itertools import islice

import structlog

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.events.broker import BrokerDown, Connection
from fcrepo_lint.events.message import Message, UnreadableMessage, read_event
from fcrepo_lint.fedora.source import NEAR_ANCESTORS
from fcrepo_lint.model import paths
from fcrepo_lint.model.work import Event
from fcrepo_lint.service.loops import Outage, Signals
from fcrepo_lint.service.meters import Meters
from fcrepo_lint.store import findings, inbox, journal, resources, unreadable
from fcrepo_lint.store.database import Store, StoreDown

log = structlog.get_logger()

# Until the first subscription exists, the broker keeps nothing for us, so the wait between tries stays short.
_LONGEST_WAIT = 5
_STOP_CHECK_SECONDS = 0.5


class Listener:
    def __init__(self, settings: Settings, store: Store, signals: Signals, meters: Meters) -> None:
        self._meters = meters
        self.is_subscribed = False
        self._settings, self._store, self._signals = settings, store, signals
        self.outage = Outage("broker", _LONGEST_WAIT)
        self._store_outage = Outage("store", _LONGEST_WAIT, loop="listen")

    def run(self) -> None:
        while not self._signals.stopping.is_set():
            self._signals.pulse("listen")
            try:
                self._listen()
            except BrokerDown as error:
                self.is_subscribed = False
                self._signals.stopping.wait(self.outage.failed(error))

    def _listen(self) -> None:
        broker = self._settings.broker
        with Connection.open(broker, broker.client_id if broker.is_topic else None) as connection:
            connection.subscribe()
            self.is_subscribed = True
            self.outage.ended()
            log.info("worker.ready", broker=connection.url, destination=broker.destination)
            while not self._signals.stopping.is_set():
                self._signals.pulse("listen")
                messages = connection.receive(_STOP_CHECK_SECONDS)
                if messages and self._keep_when_possible(messages):
                    connection.acknowledge(messages)

    def _keep_when_possible(self, messages: Sequence[Message]) -> bool:
        while True:
            self._signals.pulse("listen")
            try:
                self.keep(messages)
            except StoreDown as error:
                if self._signals.stopping.wait(self._store_outage.failed(error)):
                    return False
            else:
                self._store_outage.ended()
                return True

    def keep(self, messages: Sequence[Message]) -> None:
        events, rejects = self._read(messages)
        timing, changed = self._settings.timing, {event.path for event in events}
        # A deposit is still going on while anything happens to the resource, its containers or their children.
        near = {ancestor for path in changed for ancestor in islice(paths.ancestors(path), NEAR_ANCESTORS)}
        with self._store.writing() as connection:
            now = time.time()
            inbox.add_events(connection, events, now, timing.settle)
            journal.add(connection, events, now)
            resources.mark_changed(connection, changed, now)
            findings.put_off(connection, changed | near, now + timing.settle + timing.confirm)
            for message, reason in rejects:
                unreadable.keep(
                    connection, message.headers, message.body[: self._settings.limits.message_size], reason, now
                )
        self._signals.announce_work()
        self._meters.events.labels("read").inc(len(events))
        self._meters.events.labels("unreadable").inc(len(rejects))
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
