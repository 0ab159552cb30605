"""Recording the checks that a job has made from Fedora's storage.

The disk opens and resolves nothing. A check from it is stored only if it is healthy and agrees with all that the store
knows. Every other resource becomes a task, and is checked over HTTP like any that a crawl meets.
"""

import math
import time
from collections.abc import Collection, Mapping, Sequence

from sqlalchemy import Connection

from fcrepo_lint.config.content import ContentSettings
from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.content import ContentRecord
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Job
from fcrepo_lint.model.storage import StorageCheck
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.job_progress import count_unannounced
from fcrepo_lint.store import jobs, storage_checks
from fcrepo_lint.store.content import records, requests
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.storage_checks import Known


class StorageRecorder:
    def __init__(
        self, store: Store, job: Job, content: ContentSettings, *, true_at: float, replaces_before: float
    ) -> None:
        """The disk is taken to be as Fedora was at `true_at`. It replaces what was stored before `replaces_before`."""
        self._store, self._job, self._content = store, job, content
        self._true_at, self._replaces_before = true_at, replaces_before
        self._checks_content = job.origin is not Origin.SWEEP and content.is_on

    def commit(self, checks: Sequence[StorageCheck]) -> None:
        with self._store.writing() as connection:
            done = storage_checks.items_among(connection, self._job, (check.path for check in checks))
            self._record(connection, [check for check in checks if check.path not in done])

    def _record(self, connection: Connection, checks: Sequence[StorageCheck]) -> None:
        job, now = self._job, self._store.clock.now()
        healthy = [check for check in checks if check.is_healthy]
        involved = {check.path for check in healthy} | {each[0] for check in healthy for each in check.dependencies}
        known = storage_checks.known(connection, involved)
        in_findings = storage_checks.with_a_part_in_findings(connection, involved)
        stored = storage_checks.dependencies_of(connection, (check.path for check in healthy if check.path in known))
        binaries = records.load(connection, (check.path for check in healthy if check.path in known))
        # The store's own check of these is the later one.
        later = {check.path for check in healthy if self._is_later(known.get(check.path))}
        agreeing = [
            check
            for check in healthy
            if check.path not in later
            and self._agrees(check, known, stored.get(check.path, ()), in_findings)
            and _is_same_content(check, binaries.get(check.path))
        ]
        self._note_binaries(connection, agreeing, binaries, now)
        storage_checks.save(
            connection, agreeing, (each.path for each in agreeing if each.path in stored), self._true_at
        )
        done = {check.path for check in agreeing} | (set() if self._checks_content else later - in_findings)
        storage_checks.add_checked_items(connection, job, done)
        count_unannounced(connection, [(job, each.path, each.modified_at) for each in agreeing], now)
        rest = (Task(path=check.path, is_binary=check.is_binary) for check in checks if check.path not in done)
        jobs.add_items(connection, job, rest, now)

    def _note_binaries(
        self, connection: Connection, checks: Sequence[StorageCheck], known: Mapping[str, ContentRecord], now: float
    ) -> None:
        """Their bytes are checked through Fedora, since those in a copy of its storage show nothing of its own."""
        # The first release left records without a fingerprint.
        new = {
            check.path: ContentRecord(path=check.path, size=check.content[0], fingerprint=check.content[1])
            for check in checks
            if check.content and not (check.path in known and known[check.path].fingerprint)
        }
        records.save(connection, new.values())
        if self._checks_content:
            due_before = math.inf if self._job.scope.content else max(0, time.time() - self._content.every)
            binaries = (new.get(check.path) or known[check.path] for check in checks if check.content)
            due = (each for each in binaries if each.last_check_at(self._content.check) <= due_before)
            requests.add(connection, [(self._job.id, each.path) for each in due], now)

    def _is_later(self, known: Known | None) -> bool:
        return known is not None and (known.checked_at or 0) > self._true_at

    def _agrees(
        self,
        check: StorageCheck,
        known: Mapping[str, Known],
        stored: Collection[tuple[str, str]],
        in_findings: Collection[str],
    ) -> bool:
        """Where something has changed, other resources may have to be checked too. A check over HTTP sees to that."""
        links = {(target, kind) for target, kind, _, _ in check.dependencies if kind.startswith(kinds.LINKS_TO)}
        changed = links ^ {each for each in stored if each[1].startswith(kinds.LINKS_TO)}
        if check.path in in_findings or any(target in in_findings for target, _ in changed):
            return False
        own = known.get(check.path)
        if changed and own and own.checked_at is not None and own.checked_at >= self._replaces_before:
            return False
        return not any(self._is_later(known.get(each[0])) for each in check.dependencies) and not any(
            self._contradicts(known.get(path), summary) for path, summary in check.summaries
        )

    def _contradicts(self, known: Known | None, summary: str) -> bool:
        if known is None:
            return False
        return known.missing_since is not None or (known.summary != summary and known.seen_at >= self._replaces_before)


def _is_same_content(check: StorageCheck, known: ContentRecord | None) -> bool:
    """Whether the record of its bytes can stay as it is."""
    if known is None:
        return True
    is_quiet = not (known.faults or known.error or known.due_at)
    return is_quiet and check.content is not None and known.fingerprint in (None, check.content[1])
