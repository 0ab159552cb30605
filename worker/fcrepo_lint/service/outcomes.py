"""What can come of a task."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from fcrepo_lint.model.findings import Finding
from fcrepo_lint.model.memory import Link, Sighting
from fcrepo_lint.model.source import Membership, Summary
from fcrepo_lint.model.work import Task

# A job has to end, so it gives up on a resource after this many tries. The worker goes on trying.
_JOB_ATTEMPTS = 5


@dataclass(frozen=True, kw_only=True, slots=True)
class Unchecked:
    """It could not be checked, which opens nothing and resolves nothing."""

    task: Task
    reason: str
    # What was learnt before the failure, so that the next try gets further.
    sightings: Mapping[str, Sighting] = field(default_factory=dict)

    @property
    def is_given_up(self) -> bool:
        return self.task.attempts + 1 >= _JOB_ATTEMPTS


@dataclass(frozen=True, kw_only=True, slots=True)
class Passed:
    """A crawl went through it without judging it: it is older than was asked for, or cannot be judged yet."""

    task: Task
    sightings: Mapping[str, Sighting]
    children: Iterable[Task] = ()
    is_postponed: bool = False


@dataclass(frozen=True, kw_only=True, slots=True)
class Checked:
    task: Task
    began_at: float
    summary: Summary
    findings: Sequence[Finding] = ()
    title: str | None = None
    # Seconds since it, or a link's target that was fetched, last changed. 0 if that is not known.
    age: float = 0
    sightings: Mapping[str, Sighting] = field(default_factory=dict)
    # What the verdict rested on, as it was known at the time.
    links: Mapping[Link, Summary] = field(default_factory=dict)
    # The nearest ancestors that are resources, and what the first of them says of its children.
    containers: Sequence[str] = ()
    membership: Membership | None = None
    # It can be gone through more than once.
    children: Iterable[Task] = ()


Outcome = Checked | Passed | Unchecked
