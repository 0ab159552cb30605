"""Granting and ending waivers."""

import time
from collections.abc import Sequence
from dataclasses import replace

import structlog
from sqlalchemy import Connection

from fcrepo_lint.model.findings import Notice, State
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.recording.notices import NoticeWriter, log_notices
from fcrepo_lint.running.loops import POLL_SECONDS, LoopControl, repeat
from fcrepo_lint.store import findings, inbox, waivers
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.util.errors import Failure

log = structlog.get_logger()


class WaiverRecorder:
    def __init__(self, store: Store, notice_writer: NoticeWriter) -> None:
        self._store, self._notice_writer = store, notice_writer

    def grant(self, waiver: Waiver) -> tuple[Waiver, int]:
        """It replaces any waiver of the same thing. Also returns how many findings it covers."""
        return self.grant_all([waiver])[0]

    def grant_all(self, granted: Sequence[Waiver]) -> list[tuple[Waiver, int]]:
        """All of them or, if one names no finding, none."""
        by_subject = {waiver.subject: waiver for waiver in granted}
        with self._store.writing() as connection:
            for earlier in waivers.every(connection):
                if earlier.subject in by_subject:
                    waivers.remove(connection, earlier)
            return [self._add(connection, waiver) for waiver in by_subject.values()]

    def _add(self, connection: Connection, waiver: Waiver) -> tuple[Waiver, int]:
        if waiver.finding and not findings.count(connection, Filter(id=waiver.finding)):
            raise Failure(f"There is no finding {waiver.finding}; `fcrepo-lint findings` shows the ids.")
        findings.waive(connection, Filter.covered_by(waiver, State.OPEN))
        return waivers.add(connection, waiver), findings.count(connection, Filter.covered_by(waiver, State.WAIVED))

    def with_counts(self) -> list[tuple[Waiver, int]]:
        with self._store.reading() as connection:
            return [
                (each, findings.count(connection, Filter.covered_by(each, State.WAIVED)))
                for each in waivers.in_force(connection, time.time())
            ]

    def end(self, ending: Sequence[Waiver]) -> int:
        """Returns how many findings opened again."""
        with self._store.writing() as connection:
            for waiver in ending:
                waivers.remove(connection, waiver)
            notices = [notice for waiver in ending for notice in self._reopen(connection, waiver)]
        for waiver in ending:
            log.info("waiver.ended", waiver=waiver.id, subject=waiver.subject)
        log_notices(notices)
        return len(notices)

    def run(self, control: LoopControl) -> None:
        """The loop that ends waivers as they run out."""

        def step() -> float:
            if self.end_expired():
                control.wake_senders()
            return 2 * POLL_SECONDS

        repeat("waivers", step, control)

    def end_expired(self) -> int:
        with self._store.reading() as connection:
            expired = waivers.expired(connection, time.time())
        return self.end(expired) if expired else 0

    def _reopen(self, connection: Connection, ended: Waiver) -> list[Notice]:
        now, others = time.time(), waivers.every(connection)
        lapsed = [
            finding
            for finding in findings.matching(connection, Filter.covered_by(ended, State.WAIVED))
            if not any(waiver.covers(finding, now) for waiver in others)
        ]
        reopened = [
            self._notice_writer.announce(
                connection,
                each,
                replace(each, state=State.OPEN, opened_at=now, is_after_waiver=True),
                Task(path=each.path),
            )
            for each in lapsed
        ]
        findings.save(connection, [finding for finding, _ in reopened])
        # The worker may have sinks that this process lacks, and tells them when it checks these again.
        inbox.add(connection, {Task(path=finding.path) for finding in lapsed}, self._store.clock.now())
        return [notice for _, notice in reopened if notice]
