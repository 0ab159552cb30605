"""Writing what content checks found. A binary that is or was at fault is queued, and that check moves its findings."""

from collections.abc import Sequence
from dataclasses import replace

import structlog
from sqlalchemy import Connection

from fcrepo_lint.jobs.content.checks import Result
from fcrepo_lint.jobs.content.pace import Pacer
from fcrepo_lint.model.content import ContentRecord
from fcrepo_lint.model.findings import Notice, Origin
from fcrepo_lint.model.jobs import Job
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.content_faults import Timing, after_check
from fcrepo_lint.recording.storage_outages import StorageOutages
from fcrepo_lint.running.loops import backoff
from fcrepo_lint.sources.fedora.content.reader import CannotTell, Changed
from fcrepo_lint.sources.fedora.content.storage import StorageAway
from fcrepo_lint.store import inbox, jobs
from fcrepo_lint.store.content import records, requests, schedule, shared_state
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.text import storable
from fcrepo_lint.wiring import Pipeline

log = structlog.get_logger()

_LONGEST_RETRY_WAIT = 86400
# A job has to end, so it gives up on a binary after this many checks without a last word.
_JOB_ATTEMPTS = 4
# A job confirms what it has found itself. The worker does so only if the job is killed.
_JOB_HEAD_START = 60
_GIVEN_UP_AT_A_TIME = 500


class Results:
    def __init__(self, pipeline: Pipeline, pacer: Pacer, job: Job | None) -> None:
        self._pipeline, self._store, self._pacer, self._job = pipeline, pipeline.store, pacer, job
        self._every, self._confirm = pipeline.settings.content.every, pipeline.settings.timing.confirm
        self._outages = StorageOutages(list(pipeline.senders), job.origin if job else Origin.LIVE)

    def record(self, results: Sequence[Result]) -> None:
        notices: list[Notice] = []
        with self._store.writing() as connection:
            now = self._store.clock.now()
            current = records.load(connection, (each.turn.binary.path for each in results))
            schedule.lease(connection, current, None)
            if unread := sum((each.turn.binary.size or 0) - each.bytes_read for each in results):
                shared_state.put_pace(
                    connection, self._pacer.after_reading(shared_state.pace(connection), -unread, now)
                )
            for result in results:
                record = current.get(result.turn.binary.path)
                if record and not isinstance(result.error, StorageAway) and _is_current(result, record):
                    self._record_one(connection, result, record, now)
            if away := next((each.error for each in results if isinstance(each.error, StorageAway)), None):
                notices = self._outages.begin(connection, str(away), now)
        self._pipeline.control.wake_checkers()
        self._announce(notices)

    def reconsider_lasting_failures(self) -> None:
        """They wait a whole period, but a worker that starts may have other settings, or another proxy."""
        with self._store.writing() as connection:
            schedule.return_to_turn(connection, self._store.clock.now() + _LONGEST_RETRY_WAIT)

    def note_storage_back(self) -> None:
        with self._store.writing() as connection:
            notices = self._outages.end(connection)
        self._announce(notices)

    def give_up_some(self, reason: str) -> bool:
        """Of the job's binaries, while the storage is away. Tells whether there were any."""
        if self._job is None:
            return False
        with self._store.writing() as connection:
            paths = requests.some_of(connection, self._job.id, _GIVEN_UP_AT_A_TIME)
            self._give_up(connection, self._job, paths, reason)
        return bool(paths)

    def _record_one(self, connection: Connection, result: Result, before: ContentRecord, now: float) -> None:
        taken = result.turn.binary
        if result.error:
            after = self._after_failure(before, result.error, now)
        elif result.check:
            timing = Timing(
                began_at=result.began_at,
                now=now,
                time_of_day=result.time_of_day,
                confirm=self._confirm,
                every=self._every,
            )
            after = after_check(before, result.check, timing)
            log.debug("content.checked", path=taken.path, kind=str(after.kind), outcome=str(after.condition))
        else:
            after = replace(before, due_at=before.check_at)
        if self._job:
            after = self._report_to_job(connection, self._job, result, after, now)
        # An event or a request came while it was being checked.
        if before.due_at != taken.due_at and before.due_at is not None:
            is_asked = before.check_at != taken.check_at
            after = replace(after, due_at=before.due_at, check_at=before.check_at if is_asked else after.check_at)
        records.save(connection, [after])
        if (result.check and (after.faults or before.faults)) or isinstance(result.error, Changed):
            task = Task(path=taken.path, is_binary=True)
            inbox.add(connection, [self._job.task_for(task) if self._job else task], now)

    def _after_failure(self, before: ContentRecord, error: Unavailable, now: float) -> ContentRecord:
        longest = min(self._every, _LONGEST_RETRY_WAIT)
        # The worker's kind of check may succeed where the one that a job was told to make cannot.
        is_workers_kind = not (self._job and self._job.scope.content)
        is_lasting = isinstance(error, CannotTell) and not before.faults and is_workers_kind
        at = now + (self._every if is_lasting else backoff(before.attempts + 1, longest, first=2))
        # The check of its description will account for that.
        is_expected = isinstance(error, Changed) and not before.attempts
        if not is_expected:
            log.warning("content.failed", path=before.path, reason=str(error), attempt=before.attempts + 1)
            self._pipeline.circuit_breaker.note_failure()
        reason = None if is_expected else storable(str(error), 1000)
        return replace(before, attempts=before.attempts + 1, error=reason, check_at=at, due_at=at)

    def _report_to_job(
        self, connection: Connection, job: Job, result: Result, after: ContentRecord, now: float
    ) -> ContentRecord:
        attempts = requests.attempts(connection, job.id, after.path) + 1
        is_suspected = result.check is not None and result.check.fault is not None and after.is_suspected
        if not result.error and not is_suspected:
            jobs.count(connection, job.id, {"content_checked": requests.remove(connection, job.id, [after.path])})
        elif attempts >= _JOB_ATTEMPTS + bool(after.is_suspected) or isinstance(result.error, CannotTell):
            self._give_up(connection, job, [after.path], str(result.error or "Each check found something else."))
        elif is_suspected and after.check_at is not None:
            requests.retry_later(connection, job.id, after.path, after.check_at)
            return replace(after, check_at=after.check_at + _JOB_HEAD_START, due_at=after.check_at + _JOB_HEAD_START)
        else:
            requests.retry_later(connection, job.id, after.path, now + backoff(attempts, _LONGEST_RETRY_WAIT))
        return after

    def _give_up(self, connection: Connection, job: Job, paths: Sequence[str], reason: str) -> None:
        requests.remove(connection, job.id, paths)
        for path in paths:
            jobs.give_up(connection, job.id, path, storable(f"Its content could not be checked. {reason}", 1000))

    def _announce(self, notices: Sequence[Notice]) -> None:
        for notice in notices:
            log.warning(notice.type, message=notice.data["message"], origin=str(notice.origin))
            self._pipeline.control.wake_senders()


def _is_current(result: Result, record: ContentRecord) -> bool:
    """It may have been replaced meanwhile, or checked by another process after this one's lease ran out."""
    taken = result.turn.binary
    return (record.fingerprint, record.checked_at) == (taken.fingerprint, taken.checked_at)
