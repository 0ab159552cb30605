"""The status that the `status` command, the metrics and the page all show."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from fcrepo_lint.model.content_status import ContentStatus
from fcrepo_lint.model.coverage import Coverage
from fcrepo_lint.model.findings import Level, Origin, State, timestamp
from fcrepo_lint.model.jobs import Job, Stage
from fcrepo_lint.util.outage_summary import summarize_outage
from fcrepo_lint.util.text import counted, duration

# A worker writes its report this often.
REPORT_SECONDS = 10
_BEHIND_SECONDS = 60
_SWEEP_LATE_SECONDS = 3600


class OpenCount(NamedTuple):
    rule: str
    level: Level
    findings: int


class Sample(NamedTuple):
    """The open findings at one time."""

    time: float
    error: int
    warning: int
    info: int

    @classmethod
    def of(cls, time: float, counts: Iterable[OpenCount]) -> "Sample":
        counts = list(counts)
        return cls(time, *(sum(each.findings for each in counts if each.level is level) for level in Level))


@dataclass(frozen=True, kw_only=True)
class InboxStatus:
    live: int
    backlog: int
    failing: int
    # How long the most overdue live check has been waiting.
    age_seconds: float
    failures: Mapping[str, str]


@dataclass(frozen=True, kw_only=True)
class SinkStatus:
    waiting: int
    set_aside: int


@dataclass(frozen=True, kw_only=True)
class WorkerReport:
    """What one process has seen since it started."""

    name: str
    started_at: float
    reported_at: float
    # The reason for each part that it cannot use: "broker", "fedora", or "sink" and a name.
    outages: Mapping[str, str]
    events: Mapping[str, int]
    checks: Mapping[str, int]
    sink_failures: Mapping[str, int]
    fedora_requests: int
    fedora_seconds: float


@dataclass(frozen=True, kw_only=True)
class Status:
    at: float
    workers: Sequence[WorkerReport]
    by_state: Mapping[State, int]
    by_rule: Sequence[OpenCount]
    inbox: InboxStatus
    sinks: Mapping[str, SinkStatus]
    unreadable_messages: int
    jobs: Sequence[Job]
    last_sweep_at: float | None
    # When the next sweep, or the one under way, is or was due. None if sweeps are off.
    next_sweep_at: float | None = None
    last_event_at: float | None = None
    unannounced_changes: int = 0
    coverage: Coverage = field(default_factory=Coverage)
    content: ContentStatus = field(default_factory=ContentStatus)

    @property
    def troubles(self) -> list[str]:
        """Reasons why findings may be out of date or undelivered. They name no resource and no address."""
        troubles = [] if self.workers else ["No worker is running."]
        troubles += sorted({summarize_outage(*outage) for worker in self.workers for outage in worker.outages.items()})
        if self.workers and self.inbox.age_seconds > _BEHIND_SECONDS:
            troubles.append(f"The worker is {duration(self.inbox.age_seconds)} behind.")
        if self.inbox.failing:
            troubles.append(f"{counted(self.inbox.failing, 'resource')} could not be checked.")
        if self.unannounced_changes:
            troubles.append(
                f"A sweep found {counted(self.unannounced_changes, 'change')} that no event announced; "
                "check broker.destination, and that Fedora sends its events there."
            )
        if self.workers and (late := self._sweep_late_by) > _SWEEP_LATE_SECONDS:
            troubles.append(f"A sweep was due {duration(late)} ago, and has not begun; the worker's log says why.")
        troubles += [
            f"The sink {name} refused {counted(sink.set_aside, 'notice')}; `fcrepo-lint resend --list` says why."
            for name, sink in self.sinks.items()
            if sink.set_aside
        ]
        return troubles + self.content.troubles

    @property
    def _sweep_late_by(self) -> float:
        sweeps = (job for job in self.jobs if job.origin is Origin.SWEEP)
        has_begun = any(job.total or job.stage is not Stage.SEEDING for job in sweeps)
        return 0 if has_begun or self.next_sweep_at is None else self.at - self.next_sweep_at

    def as_json(self) -> dict[str, Any]:
        times = ("started_at", "reported_at")
        return {
            "troubles": self.troubles,
            "workers": [
                asdict(each) | {name: timestamp(getattr(each, name)) for name in times} for each in self.workers
            ],
            "findings": dict(self.by_state),
            "open_by_rule": [count._asdict() for count in self.by_rule],
            "inbox": asdict(self.inbox),
            "sinks": {name: asdict(sink) for name, sink in self.sinks.items()},
            "unreadable_messages": self.unreadable_messages,
            "jobs": [
                {"origin": job.origin, "paths": job.scope.paths, "done": job.done, "known": job.total}
                for job in self.jobs
            ],
            "last_sweep_at": self.last_sweep_at and timestamp(self.last_sweep_at),
            "last_event_at": self.last_event_at and timestamp(self.last_event_at),
            "unannounced_changes": self.unannounced_changes,
            "coverage": self.coverage.as_json(),
            "content": self.content.as_json(),
        }
