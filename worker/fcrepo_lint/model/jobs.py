"""A job is one backfill, replay or sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, ClassVar, NamedTuple

from fcrepo_lint.model.findings import Level, Origin, timestamp
from fcrepo_lint.model.tasks import Reason, Task
from fcrepo_lint.util.paths import is_under


class Stage(StrEnum):
    SEEDING = "seeding"
    CRAWLING = "crawling"
    # Every resource is known: what the crawl did not reach has been added.
    FINISHING = "finishing"
    OVER = "over"


class Result(StrEnum):
    CHECKED = "checked"
    GONE = "gone"
    UNCHANGED = "unchanged"
    UNCHECKED = "unchecked"


class Item(NamedTuple):
    job: int
    path: str
    descend: bool


@dataclass(frozen=True, kw_only=True, slots=True)
class Scope:
    paths: Sequence[str] = ()
    since: float | None = None
    # At and under these, everything is checked, however old: the last sweep could not read them.
    retried: Sequence[str] = ()
    # For a sweep: the period, by Fedora's clock, in which every change should have had an event.
    announced: Sequence[float] | None = None
    # Whether it reads `fedora.storage` in place of crawling.
    reads_storage: bool = False
    # Why it counts as no full pass: it read a storage root that was not shown to be current.
    shortfall: str | None = None
    # From --content: every binary gets this kind of content check, whenever its last was.
    content: str | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class Job:
    COUNTS: ClassVar = ("total", *Result, "opened", "resolved")

    id: int
    # The same command gives the same key, which is how it finds its job again.
    key: str
    origin: Origin
    scope: Scope
    stage: Stage
    started_at: float
    total: int
    checked: int
    gone: int
    unchanged: int
    unchecked: int
    opened: int
    resolved: int
    # The number of changes that a sweep has found, and for which no event came.
    unannounced: int = 0
    # How many binaries' content it has to check, as far as it knows, and how many of those it has checked.
    content_wanted: int = 0
    content_checked: int = 0

    @property
    def done(self) -> int:
        return self.checked + self.gone + self.unchanged + self.unchecked

    def task_for(self, task: Task) -> Task:
        is_filtered = task.descend and not any(is_under(task.path, top) for top in self.scope.retried)
        return replace(
            task,
            reason=Reason.JOB,
            origin=self.origin,
            job=self.id,
            fresh_since=self.started_at,
            modified_since=self.scope.since if is_filtered else None,
        )


class RuleCount(NamedTuple):
    rule: str
    name: str
    level: Level
    findings: int


@dataclass(frozen=True, kw_only=True, slots=True)
class Totals:
    job: Job
    # As times of day.
    started_at: float
    finished_at: float
    # The findings that are open on the job's resources, whoever found them.
    by_rule: Sequence[RuleCount]
    # The first few of the paths that could not be checked, and why.
    failures: Mapping[str, str]
    # The findings of slow rules that are too new to open, and are left to the worker.
    pending: int = 0

    def as_json(self) -> dict[str, Any]:
        job = self.job
        return {
            "paths": list(job.scope.paths),
            "since": None if job.scope.since is None else timestamp(job.scope.since),
            "started_at": timestamp(self.started_at),
            "finished_at": timestamp(self.finished_at),
            **{str(name): getattr(job, name) for name in job.COUNTS if name != "total"},
            "findings": sum(count.findings for count in self.by_rule),
            "pending": self.pending,
            **({"shortfall": job.scope.shortfall} if job.scope.shortfall else {}),
            "content_checked": job.content_checked,
            "by_level": {
                str(level): sum(each.findings for each in self.by_rule if each.level is level) for level in Level
            },
            "by_rule": {
                count.rule: sum(each.findings for each in self.by_rule if each.rule == count.rule)
                for count in self.by_rule
            },
        }
