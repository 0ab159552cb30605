"""Noting that Fedora's storage has gone or come back, with one notice for each, however many processes see it."""

import time
import uuid

from sqlalchemy import Connection

from fcrepo_lint.model.content import STORAGE_RECOVERED, STORAGE_UNAVAILABLE, StorageOutage
from fcrepo_lint.model.findings import Notice, Origin, timestamp
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.content_faults import without_suspicion
from fcrepo_lint.store import inbox, outbox
from fcrepo_lint.store.content import records, shared_state
from fcrepo_lint.util.text import duration


class StorageOutages:
    def __init__(self, sinks: list[str], origin: Origin) -> None:
        self._sinks, self._origin = sinks, origin

    def begin(self, connection: Connection, reason: str, now: float) -> list[Notice]:
        if shared_state.outage(connection):
            return []
        outage = StorageOutage(since=time.time(), reason=reason)
        shared_state.put_outage(connection, outage)
        # They may have been the first signs of it, so each has to be seen twice afresh.
        cleared = [without_suspicion(each) for each in records.suspected(connection)]
        records.save(connection, cleared)
        inbox.add(connection, (Task(path=each.path, is_binary=True) for each in cleared), now)
        message = f"{reason} No content is checked until it is back."
        return [self._announce(connection, STORAGE_UNAVAILABLE, outage, message)]

    def end(self, connection: Connection) -> list[Notice]:
        if (outage := shared_state.outage(connection)) is None:
            return []
        shared_state.put_outage(connection, None)
        lasted = duration(max(0, time.time() - outage.since))
        message = f"Fedora serves the bytes of binaries again, after {lasted}. Content checks go on."
        return [self._announce(connection, STORAGE_RECOVERED, outage, message)]

    def _announce(self, connection: Connection, kind: str, outage: StorageOutage, message: str) -> Notice:
        data = {"message": message, "since": timestamp(outage.since)}
        notice = Notice(id=str(uuid.uuid4()), type=kind, origin=self._origin, created_at=time.time(), data=data)
        outbox.add(connection, notice, dict.fromkeys(self._sinks, outbox.FREE))
        return notice
