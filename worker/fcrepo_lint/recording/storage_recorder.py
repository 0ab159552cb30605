"""Recording the checks that a job has made from Fedora's storage.

The disk opens and resolves nothing. A check from it is stored only if it agrees with all that the store knows, its
findings included. Every other resource becomes a task, and is checked over HTTP.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from fcrepo_lint.config.content import ContentSettings
from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.content import ContentRecord
from fcrepo_lint.model.findings import Finding, Origin, State
from fcrepo_lint.model.jobs import Job
from fcrepo_lint.model.lineage import Node
from fcrepo_lint.model.storage import StorageCheck
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.job_progress import count_unannounced
from fcrepo_lint.store import findings, jobs, lineages, storage_checks
from fcrepo_lint.store.content import records, requests
from fcrepo_lint.store.database import Store


@dataclass(frozen=True, kw_only=True)
class Disk:
    # It is taken to be as Fedora was at this time.
    true_at: float
    # It may replace what was stored before this time, even if that differs.
    replaces_before: float
    # What a resource states there that a finding's work and collections may rest on.
    node_of: Callable[[str], Node | None]


class StorageRecorder:
    def __init__(self, store: Store, job: Job, content: ContentSettings, disk: Disk) -> None:
        self._store, self._job, self._content, self._disk = store, job, content, disk
        self._checks_content = job.origin is not Origin.SWEEP and content.is_on

    def commit(self, checks: Sequence[StorageCheck]) -> None:
        with self._store.writing() as connection:
            done = jobs.items_among(connection, self._job, (check.path for check in checks))
            self._record(connection, [check for check in checks if check.path not in done])

    def _record(self, connection: Connection, checks: Sequence[StorageCheck]) -> None:
        job, now = self._job, self._store.clock.now()
        judged = [check for check in checks if check.is_judged]
        stored = _Stored(connection, judged, self._disk)
        agreeing = [check for check in judged if stored.agrees_with(check)]
        self._note_binaries(connection, agreeing, stored.binaries, now)
        rechecked = (each.path for each in agreeing if each.path in stored.dependencies)
        storage_checks.save(connection, agreeing, rechecked, self._disk.true_at)
        done = {check.path for check in agreeing}
        if not self._checks_content:
            done.update(check.path for check in judged if stored.has_later_healthy_check(check))
        storage_checks.add_checked_items(connection, job, done)
        count_unannounced(connection, [(job, each.path, each.modified_at) for each in agreeing], now)
        rest = (Task(path=check.path, is_binary=check.is_binary) for check in checks if check.path not in done)
        jobs.add_items(connection, job, rest, now)

    def _note_binaries(
        self, connection: Connection, checks: Sequence[StorageCheck], known: dict[str, ContentRecord], now: float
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
            requests.add(connection, wanted := [(self._job.id, each.path) for each in due], now)
            jobs.count(connection, self._job.id, {"content_wanted": len(wanted)})


class _Stored:
    """What the store holds on some resources, and on all that they depend on."""

    def __init__(self, connection: Connection, checks: Sequence[StorageCheck], disk: Disk) -> None:
        own = [check.path for check in checks]
        involved = {*own, *(each[0] for check in checks for each in check.dependencies)}
        self._disk, self._known = disk, storage_checks.known(connection, involved)
        met = [path for path in own if path in self._known]
        self.dependencies, self.binaries = (
            storage_checks.dependencies_of(connection, met),
            records.load(connection, met),
        )
        self._with_findings = storage_checks.with_unresolved_findings(connection, involved)
        self._findings = findings.load(connection, self._with_findings.intersection(own))
        self._nodes = {} if lineages.is_empty(connection) else lineages.load(connection, involved)

    def has_later_healthy_check(self, check: StorageCheck) -> bool:
        return self._is_checked_later(check.path) and not check.findings and check.path not in self._with_findings

    def agrees_with(self, check: StorageCheck) -> bool:
        """Where anything has changed, other resources may have to be checked too. A check over HTTP sees to that."""
        return (
            self._has_same_findings(check)
            and not any(map(self._is_checked_later, (check.path, *(each[0] for each in check.dependencies))))
            and not any(self._contradicts(path, summary) for path, summary in check.summaries)
            and self._has_same_links(check)
            and self._has_same_node(check.path)
            and self._has_same_content(check)
        )

    def _is_checked_later(self, path: str) -> bool:
        return path in self._known and (self._known[path].checked_at or 0) > self._disk.true_at

    def _contradicts(self, path: str, summary: str) -> bool:
        if (known := self._known.get(path)) is None:
            return False
        differs = known.summary != summary and known.seen_at >= self._disk.replaces_before
        return differs or known.missing_since is not None

    def _has_same_findings(self, check: StorageCheck) -> bool:
        if check.path not in self._findings:
            return not check.findings
        unresolved = [each for each in self._findings[check.path] if each.state is not State.RESOLVED]
        if any(each.state is State.PENDING or each.confirm_at or each.title != check.title for each in unresolved):
            return False
        return {each.id: Finding.as_json(each) for each in unresolved} == {
            each.id: each.as_json() for each in check.findings
        }

    def _has_same_links(self, check: StorageCheck) -> bool:
        """Those of a resource that was never checked are all new, and matter only if they lead to a finding."""
        links = {(target, kind) for target, kind, _, _ in check.dependencies if kind.startswith(kinds.LINKS_TO)}
        changed = links ^ {each for each in self.dependencies.get(check.path, ()) if each[1].startswith(kinds.LINKS_TO)}
        own = self._known.get(check.path)
        if changed and own and own.checked_at is not None and own.checked_at >= self._disk.replaces_before:
            return False
        return not any(target in self._with_findings or target in self._nodes for target, _ in changed)

    def _has_same_node(self, path: str) -> bool:
        if (known := self._nodes.get(path)) is None:
            return True
        stated = self._disk.node_of(path)
        return stated is not None and stated.states_the_same_as(known) and stated.named.title == known.named.title

    def _has_same_content(self, check: StorageCheck) -> bool:
        if (known := self.binaries.get(check.path)) is None:
            return True
        is_quiet = not (known.faults or known.error or known.due_at)
        return is_quiet and check.content is not None and known.fingerprint in (None, check.content[1])
