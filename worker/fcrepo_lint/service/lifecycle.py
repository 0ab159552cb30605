"""How one check moves a resource's findings from pending to open to resolved."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fcrepo_lint.model.findings import Finding, State, StoredFinding
from fcrepo_lint.model.waivers import Waiver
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


@dataclass(frozen=True, kw_only=True, slots=True)
class Terms:
    confirm: float
    now: float
    # A new finding on a resource that has long been settled opens without waiting.
    is_settled: bool = False
    waivers: Sequence[Waiver] = ()


def advance(known: Iterable[StoredFinding], check: Checked, terms: Terms) -> Changes:
    before = {finding.id: finding for finding in known}
    present = {finding.id: _present(finding, before.get(finding.id), check, terms) for finding in check.findings}
    absent = {key: _absent(finding, check, terms.now) for key, finding in before.items() if key not in present}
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


def _present(finding: Finding, before: StoredFinding | None, check: Checked, terms: Terms) -> StoredFinding:
    wording: dict[str, Any] = finding.as_json() | {"title": check.title}
    after = (
        replace(before, **wording) if before else StoredFinding(**wording, path=check.task.path, state=State.RESOLVED)
    )
    if after.state is State.RESOLVED:
        wait = 0 if terms.is_settled else terms.confirm
        after = replace(
            after,
            state=State.PENDING,
            actor=check.task.actor,
            confirm_at=check.began_at + wait,
            confirm_by=check.began_at + wait * _LONGEST_WAIT,
        )
    if after.confirm_at is not None and (terms.confirm == 0 or check.began_at >= after.confirm_at):
        state = State.WAIVED if any(waiver.covers(after, terms.now) for waiver in terms.waivers) else State.OPEN
        after = replace(
            _without_wait(after), state=state, opened_at=terms.now, opened_level=after.level, resolved_at=None
        )
    return after


def _absent(before: StoredFinding, check: Checked, now: float) -> StoredFinding | None:
    if before.state in (State.OPEN, State.WAIVED):
        return replace(before, state=State.RESOLVED, resolved_at=now, actor=check.task.actor)
    # One that never opened leaves no trace. One that was only coming back is resolved as it was.
    return None if before.resolved_at is None else replace(_without_wait(before), state=State.RESOLVED)


def _without_wait(finding: StoredFinding) -> StoredFinding:
    return replace(finding, confirm_at=None, confirm_by=None)
