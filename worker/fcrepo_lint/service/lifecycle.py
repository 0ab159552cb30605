"""How one check moves a resource's findings from pending to open to resolved."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from fcrepo_lint.model.findings import Finding, State, StoredFinding
from fcrepo_lint.service.outcomes import Checked

# Events can put a finding off to this many times `confirm`.
_LONGEST_WAIT = 5


@dataclass(slots=True)
class Changes:
    saved: list[StoredFinding] = field(default_factory=list)
    forgotten: list[str] = field(default_factory=list)
    # Those that opened or resolved, which people hear of.
    announced: list[StoredFinding] = field(default_factory=list)
    check_again_at: float | None = None


def advance(
    known: Iterable[StoredFinding], check: Checked, confirm: float, now: float, *, is_settled: bool = False
) -> Changes:
    """A new finding on a resource that has long been settled opens without waiting."""
    before = {finding.id: finding for finding in known}
    pending = {key for key, finding in before.items() if finding.state is State.PENDING}
    present = {
        finding.id: _present(
            finding, before.get(finding.id), check, 0 if is_settled and finding.id not in pending else confirm, now
        )
        for finding in check.findings
    }
    absent = {key: _absent(finding, check, now) for key, finding in before.items() if key not in present}
    changes = Changes()
    for key, after in (absent | present).items():
        was_open = key in before and before[key].state is State.OPEN
        if after is None:
            changes.forgotten.append(key)
        elif after != before.get(key):
            changes.saved.append(after)
            if was_open != (after.state is State.OPEN):
                changes.announced.append(after)
    changes.check_again_at = min((each.confirm_at for each in present.values() if each.confirm_at), default=None)
    return changes


def _present(
    finding: Finding, before: StoredFinding | None, check: Checked, confirm: float, now: float
) -> StoredFinding:
    wording: dict[str, Any] = finding.as_json() | {"title": check.title}
    if before is None:
        before = StoredFinding(**wording, path=check.task.path, state=State.RESOLVED)
    after = replace(before, **wording)
    if after.state is State.RESOLVED:
        after = replace(
            after,
            state=State.PENDING,
            actor=check.task.actor,
            confirm_at=check.began_at + confirm,
            confirm_by=check.began_at + confirm * _LONGEST_WAIT,
        )
    if after.confirm_at is not None and (confirm == 0 or check.began_at >= after.confirm_at):
        after = replace(
            _without_wait(after), state=State.OPEN, opened_at=now, opened_level=after.level, resolved_at=None
        )
    return after


def _absent(before: StoredFinding, check: Checked, now: float) -> StoredFinding | None:
    if before.state is State.OPEN:
        return replace(before, state=State.RESOLVED, resolved_at=now, actor=check.task.actor)
    # One that never opened leaves no trace. One that was only coming back is resolved as it was.
    return None if before.resolved_at is None else replace(_without_wait(before), state=State.RESOLVED)


def _without_wait(finding: StoredFinding) -> StoredFinding:
    return replace(finding, confirm_at=None, confirm_by=None)
