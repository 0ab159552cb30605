"""Keeping a record of each binary that a check meets, and asking for the content checks that this calls for."""

import time
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from fcrepo_lint.config.content import ContentSettings
from fcrepo_lint.model.content import ContentRecord, SeenBinary
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Job, Stage
from fcrepo_lint.model.outcomes import Checked
from fcrepo_lint.recording.content_faults import Timing, after_check
from fcrepo_lint.recording.summaries import Summaries
from fcrepo_lint.store import jobs, journal
from fcrepo_lint.store.content import records, requests


class Binaries:
    """It runs while content checks are off too, so that the schedule is whole when they are turned on."""

    def __init__(self, settings: ContentSettings, confirm: float) -> None:
        self._settings, self._confirm = settings, confirm

    def update(
        self, connection: Connection, checks: Sequence[Checked], summaries: Summaries, now: float
    ) -> dict[str, ContentRecord]:
        """Returns the records of the checks' paths, as they are now."""
        before = records.load(connection, (check.task.path for check in checks))
        after = dict(before)
        for check in checks:
            path = check.task.path
            if check.binary:
                after[path] = self._seen(connection, before.get(path), check, check.binary, now)
            elif path in before and _has_ceased(check, summaries):
                del after[path]
        records.save(connection, [record for path, record in after.items() if record != before.get(path)])
        records.forget(connection, before.keys() - after.keys())
        requests.add(connection, wanted := list(self._wanted_by_jobs(connection, checks, after)), now)
        for job, count in Counter(job for job, _ in wanted).items():
            jobs.count(connection, job, {"content_wanted": count})
        return after

    def _seen(
        self, connection: Connection, before: ContentRecord | None, check: Checked, seen: SeenBinary, now: float
    ) -> ContentRecord:
        path, recorded, has_event = check.task.path, seen.recorded, bool(check.task.changed_at)
        record = before or ContentRecord(path=path)
        if record.fingerprint != recorded.fingerprint:
            # What was checked or verified was other bytes. A fault stands until these have been looked at.
            faults = tuple(
                replace(each, recorded=recorded) if each.recorded.shares_a_digest(recorded) else each
                for each in record.faults
                if each.is_confirmed and recorded.size != 0
            )
            is_news = has_event or record.fingerprint is not None or record.due_at is not None
            at = now if faults or (is_news and self._settings.is_on) else None
            record = ContentRecord(
                path=path, size=recorded.size, fingerprint=recorded.fingerprint, faults=faults, check_at=at, due_at=at
            )
        elif has_event and self._settings.is_on and not record.checked_at and record.due_at is None:
            # A check of its set, say, met it before its own event came.
            record = replace(record, due_at=now, check_at=now)
        elif has_event and (record.faults or record.error):
            is_asked = journal.is_last_a_reindex(connection, path)
            record = replace(record, due_at=now, check_at=now if is_asked else record.check_at)
        if seen.check:
            timing = Timing(
                began_at=check.began_at,
                now=now,
                time_of_day=time.time(),
                confirm=self._confirm,
                every=self._settings.every,
            )
            record = after_check(record, seen.check, timing)
        return record

    def _wanted_by_jobs(
        self, connection: Connection, checks: Sequence[Checked], known: Mapping[str, ContentRecord]
    ) -> Iterator[tuple[int, str]]:
        binaries = {each.task.path: each for each in checks if each.binary and not each.binary.check}
        running = {
            number: job
            for number, job in (jobs.every(connection) if binaries else {}).items()
            if job.stage is not Stage.OVER and job.origin is not Origin.SWEEP
            if job.scope.content or self._settings.is_on
        }
        for item in jobs.open_items(connection, running, binaries) if running else ():
            if self._is_wanted(running[item.job], binaries[item.path], known[item.path]):
                yield item.job, item.path

    def _is_wanted(self, job: Job, check: Checked, record: ContentRecord) -> bool:
        since = check.task.modified_since
        if check.task.fresh_since < job.started_at or (since and check.modified_at and check.modified_at < since):
            return False
        if job.scope.content or record.is_suspected or (job.origin is Origin.REPLAY and record.faults):
            return True
        if record.faults:
            return record.check_at is not None and record.check_at <= job.started_at
        return record.last_check_at(self._settings.check) <= max(0, time.time() - self._settings.every)


def _has_ceased(check: Checked, summaries: Summaries) -> bool:
    """To be a binary that is judged. A 404 counts only once it is confirmed, or its faults would be lost."""
    if check.summary.is_gone:
        return check.task.path not in check.not_found or summaries.absence_confirmed_at([check.task.path]) is None
    return check.is_excluded or not check.summary.is_binary
