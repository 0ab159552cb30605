"""`check` on Fedora URLs, which remembers its earlier checks only for the one call."""

import threading
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial

from fcrepo_lint.actions.check_files import ProgressCallback
from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.checking.pool import Pool
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.lint.exclusions import excludes
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.content import ContentFault
from fcrepo_lint.model.dependencies import DEFERRED, HAS_MEMBER, LINKS_TO, Dependency
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.model.lineage import LineageSearch, Node
from fcrepo_lint.model.outcomes import Checked, Outcome, Unchecked
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.tasks import Reason, Task
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.sources.fedora.content.immediate import ImmediateChecks
from fcrepo_lint.sources.fedora.locating import locate
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util import paths
from fcrepo_lint.util.clock import Clock
from fcrepo_lint.util.errors import Failure


def check_urls(
    urls: Sequence[str], settings: Settings, linter: Linter, watch: ProgressCallback, *, recursive: bool
) -> Iterator[Verdict | Failure]:
    starts: dict[Repository, list[str]] = defaultdict(list)
    for url in urls:
        try:
            repository, path = locate(url, settings.fedora, settings.limits, known=starts)
            starts[repository].append(path)
        except Failure as failure:
            yield failure
    for repository, tops in starts.items():
        clock = Clock()
        content = ImmediateChecks(repository, settings, partial(excludes, linter.model))
        walk = _Walk(Inspector(repository, linter, clock), content, settings.fedora.concurrency, watch, clock.now())
        yield from walk.run([Task(path=path, descend=recursive) for path in tops])
        yield from content.failures()


class _Walk:
    def __init__(
        self, inspector: Inspector, content: ImmediateChecks, concurrency: int, watch: ProgressCallback, began_at: float
    ) -> None:
        self._watch, self._began_at = watch, began_at
        self._inspector, self._concurrency = inspector, concurrency
        self._earlier = _EarlierChecks(content)
        self._queued: set[str] = set()

    def run(self, tasks: list[Task]) -> Iterator[Verdict | Failure]:
        self._earlier.is_of_everything = any(task.path == paths.ROOT and task.descend for task in tasks)
        # These are checked last, when everything that may link to them has been seen.
        waiting = []
        for outcome in self._outcomes(self._new(tasks)):
            if isinstance(outcome, Checked) and (_is_deferred(outcome) or self._depends_on_referrers(outcome)):
                waiting.append(outcome)
            else:
                yield from self._result(outcome)
        again = [replace(check.task, descend=False) for check in waiting if self._may_know_better(check)]
        for check in waiting:
            yield from () if self._may_know_better(check) else self._result(check)
        for outcome in self._outcomes(again):
            yield from self._result(outcome)

    def _depends_on_referrers(self, check: Checked) -> bool:
        return self._inspector.linter.depends_on_referrers(check.summary)

    def _may_know_better(self, check: Checked) -> bool:
        """Fedora 5 cannot say what links to a binary, and a crawl does not ask for a set's owners."""
        if _is_deferred(check) and check.task.path not in self._earlier.members:
            return True
        unasked = set(self._earlier.referrers(check.task.path)) - {each.target for each in check.dependencies}
        return self._depends_on_referrers(check) and bool(unasked)

    def _outcomes(self, tasks: list[Task]) -> Iterator[Outcome]:
        finished = threading.Event()
        pool = Pool(self._concurrency, self._inspect, finished)
        try:
            pool.submit(tasks)
            while pool.held:
                finished.wait()
                finished.clear()
                for outcome in pool.collect():
                    self._earlier.learn(outcome)
                    pool.submit(self._new(outcome.children))
                    yield outcome
                self._watch("Checking", len(self._queued) - len(pool.held), None)
        finally:
            pool.close()

    def _new(self, tasks: Iterable[Task]) -> list[Task]:
        # Whatever this call has fetched is fresh enough for it.
        new = {
            task.path: replace(task, reason=Reason.JOB, taken_at=self._began_at)
            for task in tasks
            if task.path not in self._queued
        }
        self._queued.update(new)
        return list(new.values())

    def _inspect(self, task: Task) -> Outcome:
        return self._inspector.inspect(task, self._earlier)

    def _result(self, outcome: Outcome) -> Iterator[Verdict | Failure]:
        resource = self._inspector.repository.addresses.public(outcome.task.path)
        if isinstance(outcome, Unchecked):
            yield Failure(f"{resource} could not be checked. {outcome.reason}")
        elif isinstance(outcome, Checked) and not outcome.summary.is_gone:
            search = outcome.lineage_search or LineageSearch()
            yield Verdict(resource=resource, source=None, findings=outcome.findings, lineage=search.lineage)


def _is_deferred(check: Checked) -> bool:
    return Dependency(check.task.path, DEFERRED) in check.dependencies


class _EarlierChecks:
    def __init__(self, content: ImmediateChecks) -> None:
        self.since, self._content = 0.0, content
        self.is_of_everything = False
        self.members: set[str] = set()
        # For each resource that does not lie directly under the container that lists it: that container.
        self._containers: dict[str, str] = {}
        self._summaries: dict[str, Summary] = {}
        self._referrers: dict[str, set[str]] = {}
        self._nodes: dict[str, Node] = {}

    def learn(self, outcome: Outcome) -> None:
        self._summaries |= {
            path: fetched_summary.summary for path, fetched_summary in outcome.fetched_summaries.items()
        }
        if isinstance(outcome, Checked) and not outcome.summary.is_gone:
            path = outcome.task.path
            self._containers |= {each.path: path for each in outcome.children if paths.parent(each.path) != path}
        if isinstance(outcome, Checked) and outcome.lineage_search:
            self._nodes |= {node.named.key: node for node in outcome.lineage_search.nodes if node.seen_at}
        for target, kind in outcome.dependencies if isinstance(outcome, Checked) else ():
            if kind == HAS_MEMBER:
                self.members.add(target)
            if kind.startswith(LINKS_TO):
                self._referrers.setdefault(target, set()).add(outcome.task.path)

    def recall(self, targets: Collection[str]) -> Mapping[str, Summary]:
        return {path: self._summaries[path] for path in targets if path in self._summaries}

    def linked_at(self, source: str, predicate: str, target: str) -> float | None:
        return None

    def referrers(self, target: str) -> list[str]:
        return sorted(self._referrers.get(target, set()).copy())

    def covers_repository(self) -> bool:
        return self.is_of_everything

    def has_findings(self, path: str) -> bool:
        return False

    def is_for_content(self, job: int | None) -> bool:
        return False

    def content_faults(self, path: str, binary: Description) -> Sequence[ContentFault]:
        return self._content.faults(path, binary)

    def crawled_from(self, path: str) -> str | None:
        return self._containers.get(path)

    def known_below(self, path: str) -> list[str]:
        return []

    def lineage_node(self, key: str) -> Node | None:
        return self._nodes.get(key)

    def awaits_lineage(self, path: str) -> bool:
        return False
