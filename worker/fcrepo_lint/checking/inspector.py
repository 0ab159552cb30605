"""One check of one live resource. It reads Fedora and the store, and writes nothing."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice

import structlog

from fcrepo_lint.checking.embedded_children import EmbeddedChildren
from fcrepo_lint.checking.lineage_lookup import LineageLookup
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.content import Recorded, SeenBinary
from fcrepo_lint.model.dependencies import EarlierChecks
from fcrepo_lint.model.findings import Finding, Origin, Versioning
from fcrepo_lint.model.lineage import LineageSearch
from fcrepo_lint.model.outcomes import Checked, Outcome, Skipped, Stated, Unchecked
from fcrepo_lint.model.source import MISSING, Summary
from fcrepo_lint.model.tasks import Reason, Task
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import FEDORA, PCDM
from fcrepo_lint.sources.fedora import crawl
from fcrepo_lint.sources.fedora.activity import seconds_since_change_below
from fcrepo_lint.sources.fedora.embedding import NARROW, WIDE
from fcrepo_lint.sources.fedora.fetched import Fetched
from fcrepo_lint.sources.fedora.lookup import Fetcher, Lookup
from fcrepo_lint.sources.fedora.recent_fetches import ENOUGH_SIBLINGS, RecentFetches
from fcrepo_lint.sources.fedora.referrers import NEAR_ANCESTORS
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.sources.fedora.source import FedoraSource
from fcrepo_lint.util import paths
from fcrepo_lint.util.clock import Clock
from fcrepo_lint.util.errors import Failure, Unavailable
from fcrepo_lint.util.text import storable

log = structlog.get_logger()

# For fewer children than this, asking for them together saves too little.
_FEWEST_EMBEDDED = 2
# How long the checks of a job share what they fetch.
_JOB_SHARES_SECONDS = 60


class Inspector:
    def __init__(self, repository: Repository, linter: Linter, clock: Clock) -> None:
        self.repository, self.linter = repository, linter
        self._fetcher = Fetcher(repository=repository, clock=clock, recent=RecentFetches(), read=self._read)
        self._lineages = LineageLookup(linter.lineages, self._fetcher)

    def inspect(self, task: Task, earlier: EarlierChecks) -> Outcome:
        if not _is_crawling(task):
            return self._begin(task, earlier).outcome()
        self._fetch_wide_container(task, earlier)
        outcome = self._begin(task, earlier).from_embedded() or self._begin(task, earlier).outcome()
        if isinstance(outcome, Checked) and task.job is not None:
            return EmbeddedChildren(partial(self._begin, earlier=earlier)).added_to(outcome)
        return outcome

    def _begin(self, task: Task, earlier: EarlierChecks) -> "_Inspection":
        return _Inspection(task, self._fetcher, earlier, self.linter, self._lineages)

    def _fetch_wide_container(self, task: Task, earlier: EarlierChecks) -> None:
        """It takes seconds, so it is left to the first child's check, and the other threads go on meanwhile.

        Under a rate limit, most descriptions would be too old by the time that their turn came.
        """
        if (container := self._fetcher.recent.claim_wide_above(task.path)) and not self.repository.is_rate_limited:
            with suppress(Unavailable):  # Each child is then fetched on its own.
                Lookup(self._fetcher, earlier, 0).fetch_children(container, WIDE)

    def _read(self, stated: Description) -> tuple[Description, Summary]:
        description = self.linter.dialect.read(stated)
        return description, Summary.of(description, self.linter.details(description))


def _is_crawling(task: Task) -> bool:
    return task.descend and _is_a_jobs_first_try(task)


def _is_a_jobs_first_try(task: Task) -> bool:
    """Anything that has been queued a second time may have changed since the job fetched it."""
    return task.reason is Reason.JOB and not task.revision and not task.attempts


class _Inspection:
    def __init__(
        self, task: Task, fetcher: Fetcher, earlier: EarlierChecks, linter: Linter, lineages: LineageLookup
    ) -> None:
        self._task, self._linter, self._lineages = task, linter, lineages
        self._is_excluded = self._has_failed = False
        self._repository, self._recent = fetcher.repository, fetcher.recent
        now = fetcher.clock.now()
        self._fresh_since = now if task.taken_at is None else task.taken_at
        if _is_a_jobs_first_try(task):
            self._shared_since = max(now - _JOB_SHARES_SECONDS, earlier.since)
        elif task.reason is Reason.EVENT and task.changed_at and not task.attempts:
            self._shared_since = task.changed_at
        else:
            self._shared_since = self._fresh_since
        self._lookup = Lookup(fetcher, earlier, self._shared_since)
        self._source = FedoraSource(self._lookup, task.path)

    @property
    def has_waited(self) -> bool:
        return self._has_failed or self._lookup.has_requested

    def is_all_embedded(self) -> bool:
        """Whether its description has come with another's, and so have those of its children."""
        own = self._recent.embedded(self._task.path, self._shared_since)
        children = map(self._repository.addresses.label, own[0].children) if own else ()
        return own is not None and all(self._recent.embedded(path, self._shared_since) for path in children)

    def from_embedded(self) -> Checked | None:
        """From the description that came with its container's, if that shows it to be healthy."""
        embedded = self._recent.embedded(self._task.path, self._shared_since)
        if embedded is None or self._needs_exact_date(embedded[0]):
            return None
        fetched = self._lookup.use(self._task.path, *embedded)
        if fetched.summary.is_binary:
            self._recent.forget(self._task.path)
        try:
            if not self._lint(fetched.description):
                return self._checked(fetched, embedded[1], [], self._children(fetched))
        except BaseException:  # noqa: BLE001 (the ordinary check meets the same trouble, and reports it)
            self._has_failed = True
        return None

    def _needs_exact_date(self, embedded: Fetched) -> bool:
        """With --since and --content, a binary's date decides whether its bytes are checked.

        An edit to its description shows only in a header, and an embedded description comes without that.
        """
        since = self._task.modified_since
        seems_old = since is not None and (embedded.modified_at or math.inf) < since
        return seems_old and embedded.summary.is_binary and self._lookup.earlier.is_for_content(self._task.job)

    def outcome(self) -> Outcome:
        task, fetched, children = self._task, None, None
        try:
            if paths.is_shortened(task.path):
                return self._too_long()
            fetched = self._fetch_own()
            children = self._children(fetched)
            return self._judge(fetched, children)
        except BaseException as error:  # noqa: BLE001 (its children must not be lost, whatever went wrong)
            reason = reason_for(error, task)
        failed = Unchecked(
            task=task,
            reason=reason,
            stated=self._stated(fetched),
            fetched_summaries=self._lookup.fetched_summaries,
            children=children or (),
        )
        if children is None and task.descend and (failed.is_given_up if task.job else not task.attempts):
            return replace(failed, children=crawl.below_unreadable(self._repository, self._lookup.earlier, task.path))
        return failed

    def _stated(self, fetched: Fetched | None) -> Stated | None:
        own = self._lookup.fetched_summaries.get(self._task.path)
        if fetched and own and (description := fetched.description):
            with suppress(BaseException):  # Whatever stopped the check has been reported, and may be met again here.
                held = [*self._linter.stated_members(description), *description.links(PCDM.hasFile)]
                node = self._linter.lineages.node_of(description, self._source)
                return Stated(began_at=own.at, node=node, holds=frozenset(map(self._source.label, held)))
        return None

    def _too_long(self) -> Outcome:
        if self._task.spelling and self._repository.is_absent(self._task.spelling):
            return Skipped(task=self._task)
        raise Unavailable(f"Its path is over {paths.LONGEST:,} bytes, which is too long to store; move or rename it.")

    def _fetch_own(self) -> Fetched:
        task, is_crawling = self._task, _is_crawling(self._task)
        guess = self._recent.guess_is_binary(task.path) if is_crawling else task.is_binary
        fetched = self._lookup.fetch(task.path, is_binary=guess, with_children=task.descend)
        if is_crawling and fetched.description:
            self._recent.note_kind(task.path, is_binary=fetched.summary.is_binary)
        return fetched

    def _judge(self, fetched: Fetched, children: Iterable[Task]) -> Outcome:
        task, fetched_summaries = self._task, self._lookup.fetched_summaries
        # Fedora 6 answers 404 for a binary whose whole object is lost, which must not resolve its content finding.
        may_be_lost = task.has_content_faults and fetched.summary.absence == "missing"
        if fetched.summary.is_gone and (task.descend or may_be_lost) and not children:
            crawl.require_unlisted(self._repository, task.path)
        if task.modified_since is not None and (fetched.modified_at or math.inf) < task.modified_since:
            return Skipped(task=task, fetched_summaries=fetched_summaries, children=children)
        began_at = fetched_summaries[task.path].at
        findings = self._lint(fetched.description)
        if findings and self._may_have_unmet_referrer(fetched):
            return Skipped(task=task, fetched_summaries=fetched_summaries, children=children, is_postponed=True)
        # A cached answer may show that a link is fine. Before a finding can open, what it rests on is fetched again.
        while task.reason in (Reason.JOB, Reason.CONFIRMATION) and (stale := self._cached_behind(findings)):
            binaries = {path for path in stale if self._lookup.summaries.get(path, MISSING).is_binary}
            self._lookup.require_fresh(stale, self._fresh_since)
            self._lookup.load_summaries(stale, binaries)
            findings = self._lint(fetched.description)
        return self._checked(fetched, began_at, findings, children)

    def _lint(self, description: Description | None) -> list[Finding]:
        linter, task = self._linter, self._task
        self._source = source = FedoraSource(
            self._lookup, task.path, is_crawling=_is_crawling(task), has_content_faults=task.has_content_faults
        )
        if description is None:
            return []
        self._is_excluded = linter.is_excluded(description, source)
        return lint_noting_links(description, source, linter)

    def _cached_behind(self, findings: list[Finding]) -> list[str]:
        """The resources that the findings may rest on, and that were not fetched for this check."""
        if not findings:
            return []
        since, lookup = self._fresh_since, self._lookup
        cached = {
            dependency.target
            for dependency, evidence in self._source.dependencies.items()
            if (evidence.summary and not lookup.is_fresh(dependency.target, since))
            or (evidence.at is not None and evidence.at < since)
        }
        if len(cached) > ENOUGH_SIBLINGS and all(finding.value for finding in findings):
            # One lost member must not cost a request for each of the others.
            read = {each.target for each, evidence in self._source.dependencies.items() if evidence.at is not None}
            cached &= read | {
                path for each in findings for path in self._repository.addresses.candidate_paths(each.value or "")
            }
        return sorted(cached)

    def _checked(self, fetched: Fetched, began_at: float, findings: list[Finding], children: Iterable[Task]) -> Checked:
        task, lookup, dependencies = self._task, self._lookup, self._source.dependencies
        title = fetched.description.title if fetched.description and findings else None
        containers = list(islice(lookup.containers(task.path), NEAR_ANCESTORS))
        involved = {task.path, *(each.target for each in dependencies)} if findings else set()
        age = min((lookup.ages[path] for path in involved & lookup.ages.keys()), default=None)
        return Checked(
            task=task,
            began_at=began_at,
            summary=fetched.summary,
            findings=findings,
            title=title and storable(title, self._linter.limits.quoted_length),
            is_excluded=self._is_excluded,
            binary=self._seen_binary(fetched.description),
            node=self._linter.lineages.node_of(fetched.description, self._source) if fetched.description else None,
            modified_at=fetched.modified_at,
            fetched_at=fetched.fetched_at,
            is_fresh=not self._cached_behind(findings),
            age=age or 0,
            quiet_for=self._quiet_for(fetched, age) if findings else None,
            dependencies=dependencies,
            not_found=[path for path, summary in lookup.summaries.items() if summary.absence == "missing"],
            containers=containers,
            membership=lookup.summaries[containers[0]].membership if containers else None,
            unreadable_ancestors=list(lookup.unreadable),
            children=children,
            fetched_summaries=lookup.fetched_summaries,
            lineage_search=self._lineage(fetched.description, findings),
        )

    def _seen_binary(self, description: Description | None) -> SeenBinary | None:
        is_judged_binary = description is not None and description.is_binary and not self._is_excluded
        return SeenBinary(recorded=Recorded.of(description)) if description and is_judged_binary else None

    def _lineage(self, description: Description | None, findings: list[Finding]) -> LineageSearch | None:
        path, earlier = self._task.path, self._lookup.earlier
        if not findings and not (self._task.reason is Reason.DEPENDENCY and earlier.awaits_lineage(path)):
            return None
        if description is None:
            return LineageSearch()
        return self._lineages.look_up(path, description, earlier, self._fresh_since)

    def _quiet_for(self, fetched: Fetched, age: float | None) -> float | None:
        if self._task.reason is not Reason.CONFIRMATION or self._task.job is None:
            return None
        below = math.inf if fetched.summary.is_binary else seconds_since_change_below(self._repository, self._task.path)
        return below if age is None else min(age, below)

    def _may_have_unmet_referrer(self, fetched: Fetched) -> bool:
        """Fedora 5 cannot list the links to a binary, so a crawl must first check all that may link to it."""
        task = self._task
        is_in_a_job = task.descend and task.job is not None and task.origin is not Origin.LIVE
        is_claimed = any(each.kind.startswith(kinds.LINKED_FROM) for each in self._source.dependencies)
        is_stray = fetched.summary.is_binary and self._linter.depends_on_referrers(fetched.summary) and not is_claimed
        return is_in_a_job and is_stray and not self._repository.is_modern

    def _children(self, fetched: Fetched) -> Iterable[Task]:
        path = self._task.path
        if not self._task.descend and self._may_have_versioned_its_parts(fetched):
            fetched = self._repository.fetch(path, is_binary=False, with_children=True)
        if fetched.description is None:
            return self._other_candidate_path()
        if not fetched.children:
            return ()
        repository, is_crawling = self._repository, _is_crawling(self._task)
        children = crawl.TasksFor(fetched.children, path, repository.addresses, may_be_alike=repository.is_modern)
        if len(fetched.children) > NARROW.children:
            if is_crawling and len(fetched.children) <= WIDE.children:
                self._recent.note_wide(path)
            return children
        few = list(children)
        wanted = (not each.spelling and not self._recent.embedded(each.path, self._shared_since) for each in few)
        if is_crawling and sum(wanted) >= _FEWEST_EMBEDDED:
            with suppress(Unavailable):  # Each child is then fetched on its own.
                self._lookup.fetch_children(path)
        return few

    def _may_have_versioned_its_parts(self, fetched: Fetched) -> bool:
        """A version of an archival group is a version of all that is in it, and only the group gets an event."""
        has_changed = fetched.is_archival_group and self._task.changed_at is not None
        return has_changed and self._linter.model.versioning is not Versioning.AUTO

    def _other_candidate_path(self) -> list[Task]:
        """If nothing is at the likeliest path for a name, the one that exists."""
        task = self._task
        for path in crawl.other_readings(task.path, task.spelling, self._repository.addresses) if task.spelling else ():
            if not self._lookup.summary(path).is_gone:
                return [Task(path=path, descend=task.descend, changed_at=task.changed_at)]
        return []


def lint_noting_links(description: Description, source: FedoraSource, linter: Linter) -> list[Finding]:
    """Even an excluded resource's links are noted, since they can change their targets' verdicts and works."""
    is_judged = not linter.is_excluded(description, source)
    for_files = (PCDM.hasFile, FEDORA.hasBinary, *linter.model.binary_predicates)
    for predicate in dict.fromkeys([PCDM.hasFile, *linter.referrer_properties()]):
        (source.load_files if is_judged and predicate in for_files else source.note_links)(description, predicate)
    if not (is_judged and linter.follows_members):
        source.note_unread_members(linter.stated_members(description))
    return linter.lint(description, source) if is_judged else []


def reason_for(error: BaseException, task: Task) -> str:
    """The message for a failed check. A bug or a native panic on one resource must not stop the other checks."""
    if isinstance(error, Failure):
        return str(error)
    log.error("check.crashed", path=task.path, exc_info=error)
    return f"The check failed with {type(error).__name__}; please report this."
