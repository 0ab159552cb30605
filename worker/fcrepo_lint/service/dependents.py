"""What else a batch of checks calls into question. Fedora 6 and 7 send no event for any of these."""

from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import Connection

from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.memory import Reliance, Sighting
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.vocabulary import PCDM
from fcrepo_lint.model.work import Task
from fcrepo_lint.service.inspection import Inspector
from fcrepo_lint.service.outcomes import Checked, Outcome
from fcrepo_lint.store import links, resources

_CLAIMS = (Reliance.HAS_FILE, Reliance.HAS_BINARY)


class Dependents:
    """Writes what the checks learnt to memory, within the caller's transaction, and tells what to check next."""

    def __init__(self, connection: Connection, inspector: Inspector, outcomes: Sequence[Outcome]) -> None:
        self._connection, self._outcomes = connection, outcomes
        self._addresses, self._linter = inspector.repository.addresses, inspector.linter
        self._checks = {outcome.task.path: outcome for outcome in outcomes if isinstance(outcome, Checked)}
        self._before = resources.load(connection, self._paths_involved())
        self._links_before = links.load(connection, self._checks)
        self._linked: set[tuple[str, str]] = set()
        self._newest: dict[str, tuple[Sighting, Task]] = {}

    def update(self) -> list[Task]:
        self._remember()
        members = [(owner, path) for path, check in self._checks.items() for owner in self._owners_of_container(check)]
        self._linked = links.existing(self._connection, members)
        found = [
            _caused_by(cause, path)
            for changed, (sighting, cause) in self._newest.items()
            for path in self._after_sighting(changed, sighting.summary)
        ]
        for check in self._checks.values():
            found += (_caused_by(check.task, path) for path in self._after_check(check))
        for file, parent in links.mistaken_about_listing(self._connection, self._checks):
            found.append(_caused_by((self._checks.get(parent) or self._checks[file]).task, file))
        return found

    def _paths_involved(self) -> set[str]:
        involved = {path for outcome in self._outcomes for path in outcome.sightings}
        for check in self._checks.values():
            involved.update(check.containers, (link.target for link in check.links))
            involved.update(self._addresses.readings(check.membership.owner) if check.membership else ())
        return involved

    def _remember(self) -> None:
        for outcome in self._outcomes:
            for path, sighting in outcome.sightings.items():
                newest = self._newest[path][0].at if path in self._newest else 0
                if sighting.at > max(newest, self._before[path].seen_at if path in self._before else 0):
                    self._newest[path] = sighting, outcome.task
        resources.remember(self._connection, {path: sighting for path, (sighting, _) in self._newest.items()})
        # A resource that someone else found changed counts as unchecked, so that its own check follows it up.
        unchecked = dict.fromkeys(path for path in self._newest if self._has_changed(path))
        resources.mark_checked(
            self._connection, unchecked | {path: each.began_at for path, each in self._checks.items()}
        )
        digests = {
            path: {link: resources.digest(summary) for link, summary in check.links.items()}
            for path, check in self._checks.items()
        }
        links.replace(self._connection, self._links_before, digests)

    def _after_sighting(self, path: str, summary: Summary) -> Iterator[str]:
        if not self._has_changed(path):
            return
        before = self._before[path].summary
        if path not in self._checks or self._checks[path].summary != summary:
            yield path
        yield from links.outdated_by(self._connection, path, resources.digest(summary))
        if before.membership != summary.membership:
            yield from self._owners(before, summary)
            yield from resources.present_below(self._connection, path)

    def _after_check(self, check: Checked) -> Iterator[str]:
        path = check.task.path
        # Another check, recorded while this one ran, may already know better.
        if any(self._latest(link.target) != summary for link, summary in check.links.items()):
            yield path
        yield from self._claims_made_or_dropped(check)
        if check.task.changed_at is None and self._was_checked(path) and not self._has_changed(path):
            return
        if check.summary.is_gone:
            yield from resources.present_below(self._connection, path)
        yield from self._owner_if_behind(check)
        if check.task.changed_at is None:
            return
        if not self._was_checked(path):
            since = max(check.task.changed_at, check.task.fresh_since)
            yield from (owner for owner in self._owners(check.summary) if self._checked_at(owner) <= since)
        if check.task.origin is Origin.LIVE or check.summary.is_gone:
            # A set that was never checked has left no links, but it usually lies just above its files.
            yield from (container for container in check.containers if not self._checked_at(container))

    def _claims_made_or_dropped(self, check: Checked) -> Iterator[str]:
        before = self._links_before.get(check.task.path, {})
        for link, summary in check.links.items():
            if link.reliance in _CLAIMS and link not in before and self._linter.minds_referrers(summary):
                yield link.target
        yield from (link.target for link in before if link.reliance in _CLAIMS and link not in check.links)

    def _owner_if_behind(self, check: Checked) -> Iterator[str]:
        """The owner of the container that it lies in, unless that is known to have seen it come or go."""
        membership = check.membership
        if membership is None:
            return
        is_plain = membership.member_property is None and membership.relation in (PCDM.hasFile, PCDM.hasMember)
        for owner in self._owners_of_container(check):
            if self._is_fresh_in_job(owner, check.task):
                continue
            is_linked = (owner, check.task.path) in self._linked
            if not (is_plain and self._checked_at(owner) and is_linked != check.summary.is_gone):
                yield owner

    def _is_fresh_in_job(self, path: str, cause: Task) -> bool:
        """A crawl that passes through a large container would otherwise check its owner again for every batch."""
        return cause.changed_at is None and 0 < cause.fresh_since <= self._checked_at(path)

    def _owners_of_container(self, check: Checked) -> Iterable[str]:
        return self._existing(self._addresses.readings(check.membership.owner)) if check.membership else ()

    def _owners(self, *summaries: Summary) -> Iterator[str]:
        for membership in filter(None, (summary.membership for summary in summaries)):
            yield from self._existing(self._addresses.readings(membership.owner))

    def _existing(self, readings: Sequence[str]) -> Iterable[str]:
        """All but those known to be gone, since an owner's name may be read in several ways."""
        known = [path for path in readings if (latest := self._latest(path)) and not latest.is_gone]
        return known[:1] or [path for path in readings if self._latest(path) is None]

    def _latest(self, path: str) -> Summary | None:
        if path in self._newest:
            return self._newest[path][0].summary
        return self._before[path].summary if path in self._before else None

    def _has_changed(self, path: str) -> bool:
        return path in self._before and self._before[path].summary != self._latest(path)

    def _checked_at(self, path: str) -> float:
        """When its last check began, in this batch or before. 0 if it has had none."""
        if path in self._checks:
            return self._checks[path].began_at
        return (self._before[path].checked_at or 0) if path in self._before else 0

    def _was_checked(self, path: str) -> bool:
        return path in self._before and self._before[path].checked_at is not None


def _caused_by(cause: Task, path: str) -> Task:
    return Task(path=path, origin=cause.origin, actor=cause.actor, job=cause.job, fresh_since=cause.fresh_since)
