"""What else has to be checked after a batch of checks. Fedora 6 and 7 send no event for any of these."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from sqlalchemy import Connection

from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.dependencies import Dependency
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.outcomes import Checked, Outcome, Unchecked
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.tasks import LONG_AGO, Reason, Task
from fcrepo_lint.rdf.graphs import iris
from fcrepo_lint.rdf.vocabulary import ORE, PCDM
from fcrepo_lint.recording.summaries import Summaries
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.store import dependencies, resources
from fcrepo_lint.util.paths import parent


class Dependents:
    def __init__(self, connection: Connection, summaries: Summaries, addresses: Addresses, linter: Linter) -> None:
        self._connection, self._summaries, self._addresses, self._linter = connection, summaries, addresses, linter
        self._checks = summaries.checks
        self._stored = dependencies.load(connection, self._checks)
        self._linked: set[tuple[str, str]] = set()

    def update(self) -> list[Task]:
        """Stores the checks' dependencies, and gives what to check next."""
        dependencies.replace(
            self._connection, self._stored, {path: _as_stored(each) for path, each in self._checks.items()}
        )
        members = [(owner, path) for path, check in self._checks.items() for owner in self._owners_of_container(check)]
        self._linked = dependencies.existing(self._connection, members)
        found = [
            cause.follow_up(path)
            for changed, (fetched_summary, cause) in self._summaries.newest.items()
            if self._summaries.has_changed(changed)
            for path in self._after_change(changed, fetched_summary.summary)
        ]
        for check in self._checks.values():
            found += (check.task.follow_up(path) for path in self._after_check(check))
            found += self._unreadable_ancestors(check)
        for asker, other in dependencies.contradicted(self._connection, self._checks):
            found.append((self._checks.get(other) or self._checks[asker]).task.follow_up(asker))
        return [*found, *self._after_any_change(), *self._asking_who_links(), *self._listing_children()]

    def _after_any_change(self) -> Iterator[Task]:
        changed = (path for path, check in self._checks.items() if _may_have_changed(check))
        for source, target, checked_at in dependencies.depending_on(self._connection, changed, kinds.ANY_CHANGE):
            cause = self._checks[target].task
            # A job's own check of it has seen this change.
            if cause.reason is not Reason.JOB or checked_at < cause.fresh_since:
                yield cause.follow_up(source)

    def _asking_who_links(self) -> Iterator[Task]:
        """Whatever asked what links to a resource, when a link to that is made or dropped."""
        causes: dict[str, dict[str, Task]] = defaultdict(dict)
        for path, check in self._checks.items():
            for link in self.changed_links(path):
                # Only a site's shapes ask about any other link than an owner's.
                if link.kind == kinds.HAS_MEMBER or self._linter.model.shapes:
                    suffix = "" if link.kind == kinds.HAS_FILE else link.kind.removeprefix(kinds.LINKS_TO)
                    causes[kinds.REFERRERS + suffix][link.target] = check.task
        for kind, by_target in causes.items():
            for source, target, _ in dependencies.depending_on(self._connection, by_target, kind):
                yield by_target[target].follow_up(source)

    def _listing_children(self) -> Iterator[Task]:
        """A container that looked at what lies under it, when something has come that it did not see."""
        new = [path for path, check in self._checks.items() if _may_have_changed(check) and not check.summary.is_gone]
        listing = {each[0] for each in dependencies.depending_on(self._connection, map(parent, new), kinds.CHILDREN)}
        pairs = [(parent(path), path) for path in new if parent(path) in listing]
        for container, child in set(pairs) - dependencies.existing(self._connection, pairs):
            yield self._checks[child].task.follow_up(container)

    def _after_change(self, path: str, summary: Summary) -> Iterator[str]:
        before = self._summaries.before[path].summary
        if path not in self._checks or self._checks[path].summary != summary:
            yield path
        yield from dependencies.outdated_by(self._connection, path, resources.fingerprint(summary))
        if before.membership != summary.membership:
            yield from self._owners(before, summary)
            yield from resources.present_below(self._connection, path)

    def _after_check(self, check: Checked) -> Iterator[str]:
        path, summaries = check.task.path, self._summaries
        if self._was_overtaken(check):
            yield path
        yield from self._links_made_or_dropped(check)
        if check.task.changed_at is None and summaries.was_checked(path) and not summaries.has_changed(path):
            return
        if check.summary.is_gone:
            yield from resources.present_below(self._connection, path)
        yield from self._owner_if_behind(check)
        if check.task.changed_at is None:
            return
        if not summaries.was_checked(path) or check.task.attempts:
            since = max(check.task.changed_at, check.task.fresh_since)
            owners = self._owners(check.summary)
            yield from (each for each in owners if check.task.attempts or summaries.checked_at(each) <= since)
        if check.task.origin is Origin.LIVE or check.summary.is_gone:
            # A set that was never checked has left no links, but it usually lies just above its files.
            yield from (container for container in check.containers if not summaries.checked_at(container))
            yield from self._unchecked_owners(check)

    def _was_overtaken(self, check: Checked) -> bool:
        """Whether another check, recorded while this one ran, may have seen newer data."""
        for (target, kind), evidence in check.dependencies.items():
            if evidence.summary and self._summaries.latest(target) != evidence.summary:
                return True
            if kind == kinds.ANY_CHANGE and self._may_have_changed_since(target, evidence.at or check.began_at):
                return True
            if kind == kinds.CHILDREN:
                later = resources.seen_directly_below(self._connection, target, check.began_at)
                if not later.issubset(each.target for each in check.dependencies):
                    return True
            if kind.startswith(kinds.REFERRERS):
                asked = {check.task.path, *(each.target for each in check.dependencies)}
                if not asked.issuperset(dependencies.referrers(self._connection, target)):
                    return True
        return False

    def _may_have_changed_since(self, path: str, moment: float) -> bool:
        """A child that came with its container counts as recorded after this batch: `_after_any_change` sees to it."""
        if path in self._checks and self._checks[path].task.is_embedded:
            before = self._summaries.before.get(path)
            return before is not None and (before.checked_at or 0) > moment
        is_later = self._summaries.checked_at(path) > moment
        return is_later and (path not in self._checks or _may_have_changed(self._checks[path]))

    def changed_links(self, path: str) -> list[Dependency]:
        changed = self._stored.get(path, {}).keys() ^ self._checks[path].dependencies.keys()
        return [link for link in changed if link.kind.startswith(kinds.LINKS_TO)]

    def _links_made_or_dropped(self, check: Checked) -> Iterator[str]:
        changed = self.changed_links(check.task.path)
        dropped = {link for link in changed if link not in check.dependencies}
        for link in (link for link in changed if link.kind != kinds.HAS_MEMBER):
            if link in dropped or self._linter.depends_on_referrers(self._summaries.latest(link.target) or Summary()):
                yield link.target
        former = resources.load(self._connection, (link.target for link in dropped if link.kind == kinds.HAS_MEMBER))
        yield from (path for path, known in former.items() if self._linter.depends_on_owners(known.summary))

    def _unchecked_owners(self, check: Checked) -> Iterator[str]:
        """A work or set that was never checked has left no dependencies, so what it holds has to lead to it."""
        stored = self._stored.get(check.task.path, {})
        held_by = (kinds.MEMBER_OF, kinds.LINKED_FROM)
        owners = {each.target for each in (*stored, *check.dependencies) if each.kind in held_by}
        before = self._summaries.before.get(check.task.path)
        for summary in (check.summary, *([before.summary] if before else [])):
            owners.update(filter(None, map(self._addresses.path, iris(summary.values(ORE.proxyIn)))))
        known = resources.load(self._connection, owners)
        return (owner for owner in owners if owner not in known or known[owner].checked_at is None)

    def _unreadable_ancestors(self, check: Checked) -> Iterator[Task]:
        """One may be a container whose owner has just gained or lost this resource. It is tried until it answers."""
        if check.task.changed_at is not None or self._summaries.has_changed(check.task.path):
            yield from (Task(path=path, changed_at=LONG_AGO, attempts=1) for path in check.unreadable_ancestors)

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
            if not (is_plain and self._summaries.checked_at(owner) and is_linked != check.summary.is_gone):
                yield owner

    def _is_fresh_in_job(self, path: str, cause: Task) -> bool:
        """A crawl that passes through a large container would otherwise check its owner again for every batch."""
        return cause.changed_at is None and 0 < cause.fresh_since <= self._summaries.checked_at(path)

    def _owners_of_container(self, check: Checked) -> Iterable[str]:
        return self._existing(self._addresses.candidate_paths(check.membership.owner)) if check.membership else ()

    def _owners(self, *summaries: Summary) -> Iterator[str]:
        for membership in filter(None, (summary.membership for summary in summaries)):
            yield from self._existing(self._addresses.candidate_paths(membership.owner))

    def _existing(self, candidates: Sequence[str]) -> Iterable[str]:
        """All but those known to be gone, since an owner's name may be read in several ways."""
        known = [path for path in candidates if (latest := self._summaries.latest(path)) and not latest.is_gone]
        return known[:1] or [path for path in candidates if self._summaries.latest(path) is None]


def claimed_by_unchecked(connection: Connection, outcomes: Sequence[Outcome]) -> list[Task]:
    """The sets that were found to have no owner, and are named by one that could not be checked."""
    return [
        each.task.follow_up(source)
        for each in outcomes
        if isinstance(each, Unchecked) and each.stated
        for source, _, checked_at in dependencies.depending_on(connection, each.stated.holds, kinds.ANY_OWNER)
        if checked_at < each.stated.began_at and source != each.task.path
    ]


def _as_stored(check: Checked) -> dependencies.Dependencies:
    return {
        dependency: dependencies.Seen(resources.fingerprint(summary) if summary else "", at)
        for dependency, (summary, at) in check.dependencies.items()
    }


def _may_have_changed(check: Checked) -> bool:
    """In a way that its summary does not show. A full crawl is left out, since it comes to every dependent anyway."""
    task = check.task
    if task.changed_at is not None or (task.reason is Reason.JOB and not task.descend):
        return True
    return task.modified_since is not None and (check.modified_at or math.inf) >= task.modified_since
