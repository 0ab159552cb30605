"""Storing the summaries that a batch of checks fetched, and finding which of them have changed."""

from collections.abc import Iterable, Sequence

from sqlalchemy import Connection

from fcrepo_lint.model.dependencies import FetchedSummary
from fcrepo_lint.model.outcomes import Checked, Outcome
from fcrepo_lint.model.source import MISSING, Summary
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.store import journal, resources


class Summaries:
    """The stored summaries of the resources that a batch involves, before it and after it."""

    def __init__(
        self, connection: Connection, outcomes: Sequence[Outcome], also: Iterable[str], confirm: float
    ) -> None:
        self._connection, self._confirm = connection, confirm
        self.checks = {outcome.task.path: outcome for outcome in outcomes if isinstance(outcome, Checked)}
        involved = {*also, *(path for outcome in outcomes for path in outcome.fetched_summaries)}
        for check in self.checks.values():
            involved.update(check.containers, check.not_found, (each.target for each in check.dependencies))
        self.before = resources.load(connection, involved)
        # Those that are later than what was stored, each with the task that saw it.
        self.newest: dict[str, tuple[FetchedSummary, Task]] = {}
        for outcome in outcomes:
            for path, fetched_summary in outcome.fetched_summaries.items():
                newest = self.newest[path][0].at if path in self.newest else 0
                if fetched_summary.at > max(newest, self.before[path].seen_at if path in self.before else 0):
                    self.newest[path] = fetched_summary, outcome.task
        self._missing_since = {
            path: since for path in involved if (since := self._unconfirmed_404_since(path)) is not None
        }

    def save(self) -> None:
        fetched_summaries = {path: fetched_summary for path, (fetched_summary, _) in self.newest.items()}
        resources.remember(self._connection, fetched_summaries, self._missing_since)
        # A resource that someone else found changed counts as unchecked, so that its own check follows it up.
        unchecked = dict.fromkeys(filter(self.has_changed, self.newest))
        resources.mark_checked(
            self._connection, unchecked | {path: each.began_at for path, each in self.checks.items()}
        )

    def latest(self, path: str) -> Summary | None:
        if path in self.newest:
            return self.newest[path][0].summary
        return self.before[path].summary if path in self.before else None

    def has_changed(self, path: str) -> bool:
        return path in self.before and self.before[path].summary != self.latest(path)

    def checked_at(self, path: str) -> float:
        """When its last check began, in this batch or before. 0 if it has had none."""
        if path in self.checks:
            return self.checks[path].began_at
        return (self.before[path].checked_at or 0) if path in self.before else 0

    def was_checked(self, path: str) -> bool:
        return path in self.before and self.before[path].checked_at is not None

    def absence_confirmed_at(self, not_found: Iterable[str]) -> float | None:
        """When all these 404s will have lasted for `confirm`. None if they are confirmed already."""
        doubted = (path for path in not_found if path in self._missing_since or self.latest(path) != MISSING)
        return max((self._missing_since.get(path, 0) + self._confirm for path in doubted), default=None)

    def _unconfirmed_404_since(self, path: str) -> float | None:
        """When a resource that should exist began to answer 404.

        A faulty server behind a load balancer can answer 404 too.
        """
        before = self.before.get(path)
        if path not in self.newest:
            return before.missing_since if before else None
        fetched_summary = self.newest[path][0]
        if fetched_summary.summary != MISSING:
            return None
        since = before.missing_since if before else None
        has_event = path in self.checks and bool(self.checks[path].task.changed_at)
        if since is None and (has_event or (before and not before.summary.is_gone)):
            since = fetched_summary.at
        is_confirmed = since is None or fetched_summary.at >= since + self._confirm
        return None if is_confirmed or journal.tells_of_deletion(self._connection, path) else since
