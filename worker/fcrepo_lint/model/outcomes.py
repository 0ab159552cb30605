"""The possible outcomes of a task."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from fcrepo_lint.model.content import SeenBinary
from fcrepo_lint.model.dependencies import Dependency, Evidence, FetchedSummary
from fcrepo_lint.model.findings import Finding
from fcrepo_lint.model.lineage import LineageSearch, Node
from fcrepo_lint.model.source import Membership, Summary
from fcrepo_lint.model.tasks import Task

# A job has to end, so it gives up on a resource after this many tries. The worker goes on trying.
_JOB_ATTEMPTS = 5


@dataclass(frozen=True, kw_only=True, slots=True)
class Outcome:
    task: Task
    # What was learnt of it and of other resources. After a failure, this lets the next try get further.
    fetched_summaries: Mapping[str, FetchedSummary] = field(default_factory=dict)
    # The tasks that a crawl continues with, whether or not this one was checked. It can be iterated more than once.
    children: Iterable[Task] = ()


@dataclass(frozen=True, kw_only=True, slots=True)
class Stated:
    """What a resource's own description says of its place among the works."""

    began_at: float
    node: Node
    # The paths of the members and files that it names.
    holds: frozenset[str]


@dataclass(frozen=True, kw_only=True, slots=True)
class Unchecked(Outcome):
    """The resource could not be checked. No finding opens or resolves."""

    reason: str
    # Null unless it was read, and the trouble came later.
    stated: Stated | None = None

    @property
    def is_given_up(self) -> bool:
        return self.task.attempts + 1 >= _JOB_ATTEMPTS


@dataclass(frozen=True, kw_only=True, slots=True)
class Skipped(Outcome):
    """A crawl passed the resource without checking it: it is older than `--since`, or has to be checked later."""

    is_postponed: bool = False


@dataclass(frozen=True, kw_only=True, slots=True)
class Checked(Outcome):
    began_at: float
    summary: Summary
    findings: Sequence[Finding] = ()
    title: str | None = None
    is_excluded: bool = False
    # Null unless it is a binary that was judged.
    binary: SeenBinary | None = None
    # What it states that the lineage of a finding may rest on. None if it is gone.
    node: Node | None = None
    # Only a resource with findings has its lineage looked up.
    lineage_search: LineageSearch | None = None
    # When it last changed and when it was fetched, both by Fedora's clock.
    modified_at: float | None = None
    fetched_at: float | None = None
    # True if the findings depend on nothing that was cached. Only such a check can open a finding.
    is_fresh: bool = True
    # Seconds since it, or something that it depends on, last changed. 0 if that is not known.
    age: float = 0
    # The same, with what lies just under it. Only the confirmation of a job's finding looks that far.
    quiet_for: float | None = None
    dependencies: Mapping[Dependency, Evidence] = field(default_factory=dict)
    # The paths that answered 404 with no tombstone.
    not_found: Collection[str] = ()
    # The nearest ancestors that are resources, and what the first of them says of its children.
    containers: Sequence[str] = ()
    membership: Membership | None = None
    unreadable_ancestors: Collection[str] = ()
    # Those of its `children` that a crawl found healthy at the same time, from their embedded descriptions.
    embedded: Sequence["Checked"] = ()


def embedded_in(outcomes: Iterable[Outcome], refused: Collection[str] = ()) -> Iterator[Checked]:
    """At any depth. What lies under a refused path is left out too, since a crawl comes to it from there."""
    for outcome in outcomes:
        for each in outcome.embedded if isinstance(outcome, Checked) else ():
            if each.task.path not in refused:
                yield each
                yield from embedded_in([each], refused)
