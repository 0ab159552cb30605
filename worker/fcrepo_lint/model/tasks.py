"""An event from Fedora, and the task in the inbox that it becomes."""

from dataclasses import dataclass
from enum import StrEnum

from fcrepo_lint.model.findings import Origin

# The `changed_at` of a replayed event. Its dependents are checked, but no pending finding has to wait longer.
LONG_AGO = 0.0


class Reason(StrEnum):
    """Why a resource was last queued."""

    EVENT = "event"
    # Something that its last check looked at has changed.
    DEPENDENCY = "dependency"
    # To see whether a pending finding, or a 404, has lasted.
    CONFIRMATION = "confirmation"
    JOB = "job"


@dataclass(frozen=True, kw_only=True, slots=True)
class Event:
    path: str
    types: tuple[str, ...] = ()
    actor: str | None = None
    happened_at: float | None = None
    # Only a guess, which saves a request when it is right.
    is_binary: bool | None = None
    spelling: str | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class Task:
    """A row of the inbox."""

    path: str
    reason: Reason = Reason.DEPENDENCY
    origin: Origin = Origin.LIVE
    actor: str | None = None
    is_binary: bool | None = None
    # When the last event on it arrived; None if it is queued for another reason.
    changed_at: float | None = None
    # Whether its children are to be checked too.
    descend: bool = False
    # The encoded path that it was found under, if that can be read in more than one way.
    spelling: str | None = None
    # The job that it belongs to. A job uses nothing that was fetched before `fresh_since`.
    job: int | None = None
    fresh_since: float = 0
    # If it is older than this, a crawl only passes through it.
    modified_since: float | None = None
    attempts: int = 0
    revision: int = 0
    lease: str | None = None
    # When it was taken from the inbox. This is not stored.
    taken_at: float | None = None
    # As the store had it then; None if no store was asked. A fault that is found later queues the binary again.
    has_content_faults: bool | None = None
    # Whether a crawl checked it along with its container, so that it never was in the inbox.
    is_embedded: bool = False

    def __hash__(self) -> int:
        """Quicker than a hash of every field, and a process seldom holds two tasks for one path."""
        return hash(self.path)

    def embedded_child(self, path: str) -> "Task":
        return Task(
            path=path,
            reason=self.reason,
            origin=self.origin,
            descend=True,
            job=self.job,
            fresh_since=self.fresh_since,
            modified_since=self.modified_since,
            taken_at=self.taken_at,
            has_content_faults=False,  # If the store has any, the recorder drops this check.
            is_embedded=True,
        )

    def follow_up(self, path: str) -> "Task":
        """The check of another resource that this one's has made necessary."""
        return Task(path=path, origin=self.origin, actor=self.actor, job=self.job, fresh_since=self.fresh_since)
