"""The real outbox and senders in this process, with no Fedora."""

import threading
import time
from dataclasses import replace

from devtools.processes import wait_for
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.delivery.sender import Sender
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.notices import NoticeWriter
from fcrepo_lint.running.counters import Counters
from fcrepo_lint.running.loops import LoopControl
from fcrepo_lint.store import findings as stored_findings
from fcrepo_lint.store import outbox


class Delivery:
    def __init__(self, store, *sinks):
        self.store, self.control = store, LoopControl()
        self.sinks = validated(Settings, {"sinks": list(sinks)}, None).sinks
        self.notice_writer = NoticeWriter(self.sinks)
        self._threads = [
            threading.Thread(target=Sender(sink, store, self.control, Counters([])).run, daemon=True)
            for sink in self.sinks
        ]

    def __enter__(self):
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_):
        self.control.stop()
        for thread in self._threads:
            thread.join(30)

    def announce(self, *findings, cause=None, at=None):
        """Each is taken to have just opened or, if it is resolved, to have been open."""
        at = at or time.time()
        with self.store.writing() as db:
            notices = []
            for finding in findings:
                is_resolved = finding.state is State.RESOLVED
                each = replace(finding, resolved_at=at) if is_resolved else replace(finding, opened_at=at)
                before = replace(each, state=State.OPEN, told=None) if is_resolved else None
                stored, notice = self.notice_writer.announce(db, before, each, cause or Task(path="/"))
                stored_findings.save(db, [stored])
                notices.append(notice)
        self.control.wake_senders()
        return [notice.as_json() for notice in notices]

    def depths(self, hold=outbox.FREE):
        with self.store.reading() as db:
            return outbox.depths(db, hold=hold)

    def drain(self, seconds=90):
        wait_for(lambda: not self.depths(), lambda: f"the outbox to empty: {self.depths()}", seconds)
