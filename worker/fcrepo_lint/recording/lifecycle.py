"""How one check moves a resource's findings from pending to open to resolved."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fcrepo_lint.model.findings import Finding, Resolution, State, StoredFinding
from fcrepo_lint.model.lineage import NO_LINEAGE, Lineage
from fcrepo_lint.model.outcomes import Checked
from fcrepo_lint.model.tasks import Reason
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.store.listening import ListeningPeriod

# Activity can delay a finding by up to this many times `confirm`.
_LONGEST_WAIT = 5
# A 404 is requested this many times before it counts, since a load balancer may pick the same bad server twice.
_TRIES_OF_A_404 = 4
_SHORTEST_RETRY = 0.5
# These rest on a list of versions. Fedora 4 answers 404 for one that is empty, and so may a faulty server.
_ENDED_BY_A_404 = frozenset({"VER008"})


@dataclass(slots=True)
class Changes:
    # Each finding as it was, if it was known, and as it is now. The two may be the same.
    kept: list[tuple[StoredFinding | None, StoredFinding]] = field(default_factory=list)
    forgotten: list[str] = field(default_factory=list)
    check_again_at: float | None = None
    # Only findings of slow rules wait, and a job does not wait for those.
    is_left_to_worker: bool = False


@dataclass(frozen=True, kw_only=True, slots=True)
class Conditions:
    confirm: float
    time_of_day: float
    listening: ListeningPeriod
    # When this process began. The clock may have been set forward before that, so a job counts no earlier time.
    running_since: float = -math.inf
    # Nothing involved has changed for `confirm`, so a job need not wait with a finding that is new.
    is_long_unchanged: bool = False
    # If the check met a 404 that is not yet confirmed: when it will have lasted for `confirm`.
    absence_confirmed_at: float | None = None
    waivers: Sequence[Waiver] = ()
    # The rules whose findings have to wait for `confirm_slow`.
    slow_rules: Collection[str] = ()
    confirm_slow: float = 0
    # The codes of the rules that are on. None if that is all of them.
    rules_on: Collection[str] | None = None
    lineage: Lineage = NO_LINEAGE
    # For each rule that a binary's stored content checks show it to break: whether a second check has confirmed that.
    content_faults: Mapping[str, bool] = field(default_factory=dict)


def advance(known: Iterable[StoredFinding], check: Checked, conditions: Conditions) -> Changes:
    before = {finding.id: finding for finding in known}
    current = {key for key, finding in before.items() if finding.state is not State.RESOLVED}
    found = {finding.id for finding in check.findings}
    if any(before[key].state is State.PENDING and before[key].wait is None for key in current & found):
        # Whatever made it wait may have left no trace that this check could see.
        conditions = replace(conditions, is_long_unchanged=False)
    changes, due = Changes(), []
    # Only a content check can resolve a fault in the content.
    for key in sorted(key for key in current - found if before[key].rule not in conditions.content_faults):
        if conditions.absence_confirmed_at is not None:
            due.append(min(conditions.absence_confirmed_at, check.began_at + conditions.confirm / _TRIES_OF_A_404))
        elif (until := _doubted_until(before[key], check, conditions)) is not None:
            changes.kept.append((before[key], replace(before[key], confirm_at=until)))
            due.append(min(until, check.began_at + conditions.confirm / _TRIES_OF_A_404))
        elif after := _absent(before[key], check, conditions):
            changes.kept.append((before[key], after))
        else:
            changes.forgotten.append(key)
    slow_due = []
    for finding in check.findings:
        earlier = before.get(finding.id)
        if finding.rule in conditions.content_faults:
            changes.kept.append((earlier, _present_in_content(finding, earlier, check, conditions)))
            continue
        if finding.rule in conditions.slow_rules:
            after, at = _present_slowly(finding, earlier, check, conditions)
            slow_due += [] if at is None else [at]
        else:
            after = _present(finding, earlier and _without_slow_wait(earlier), check, conditions, bool(found - current))
            at = _next_check(after, check, conditions) if after.state is State.PENDING else None
            due += [] if at is None else [at]
        if earlier and (until := _stays_waived_until(earlier, after, check, conditions)) is not None:
            after, at = replace(after, confirm_at=until), until
            due.append(until)
        changes.kept.append((earlier, _open_or_waived(after, conditions) if at is None else after))
    changes.check_again_at, changes.is_left_to_worker = min(due + slow_due, default=None), not due
    return changes


def _present_in_content(
    finding: Finding, before: StoredFinding | None, check: Checked, conditions: Conditions
) -> StoredFinding:
    """It has no wait of its own: the content check that confirms it queues the binary again."""
    after = _present(finding, before, check, conditions, is_changing=False)
    is_waiting = after.state is State.PENDING and not conditions.content_faults[finding.rule]
    return after if is_waiting else _open_or_waived(after, conditions)


def _present_slowly(
    finding: Finding, before: StoredFinding | None, check: Checked, conditions: Conditions
) -> tuple[StoredFinding, float | None]:
    """As the worker would, even in a job. Also returns when to check it again, if it stays pending."""
    slow = replace(conditions, confirm=conditions.confirm_slow, is_long_unchanged=False)
    live = replace(check, task=replace(check.task, job=None))
    after = _present(finding, before, live, slow, is_changing=False)
    if after.state is not State.PENDING:
        return after, None
    if after.wait is None:
        # It is new, or a job had taken it for old.
        latest = check.began_at + slow.confirm * _LONGEST_WAIT
        after = replace(after, wait=slow.confirm, confirm_at=check.began_at + slow.confirm, confirm_by=latest)
    return after, _next_check(after, live, slow)


def _without_slow_wait(finding: StoredFinding) -> StoredFinding:
    """A job has found that nothing involved has changed for `confirm_slow`, so it waits only as a new one would."""
    return finding if finding.wait is None else replace(_without_wait(finding), state=State.RESOLVED)


def _present(
    finding: Finding, before: StoredFinding | None, check: Checked, conditions: Conditions, is_changing: bool
) -> StoredFinding:
    wording: dict[str, Any] = finding.as_json() | {"title": check.title, "lineage": conditions.lineage}
    after = (
        replace(before, **wording) if before else StoredFinding(**wording, path=check.task.path, state=State.RESOLVED)
    )
    quiet_at, latest = check.began_at + conditions.confirm, check.began_at + conditions.confirm * _LONGEST_WAIT
    if after.state is State.RESOLVED:
        return replace(after, state=State.PENDING, actor=check.task.actor, confirm_at=quiet_at, confirm_by=latest)
    if after.state is not State.PENDING:
        return _without_wait(after)
    if check.task.job is None:
        return after
    # Restart the wait if another finding is new, which may be the only sign of a deletion. Restart it too if an earlier
    # run left this finding, since the fault may have gone and come back.
    if is_changing or (
        check.task.reason is not Reason.CONFIRMATION and check.task.fresh_since > _found_at(after, conditions)
    ):
        return replace(after, confirm_at=max(quiet_at, after.confirm_at or 0), confirm_by=latest)
    return after


def _found_at(pending: StoredFinding, conditions: Conditions) -> float:
    return (pending.confirm_by or 0) - conditions.confirm * _LONGEST_WAIT


def _next_check(pending: StoredFinding, check: Checked, conditions: Conditions) -> float | None:
    """None if it may open now."""
    due = 0 if conditions.confirm == 0 or conditions.is_long_unchanged else _due_at(pending, check, conditions)
    if due is None:
        # It waits for the broker. The longer that is away, the less often it is worth looking.
        return check.began_at + min(
            conditions.confirm, max(_SHORTEST_RETRY, check.began_at - conditions.listening.until)
        )
    return None if check.began_at >= due and check.is_fresh else max(due, check.began_at)


def _due_at(pending: StoredFinding, check: Checked, conditions: Conditions) -> float | None:
    quiet_at, latest = pending.confirm_at or 0, pending.confirm_by or 0
    if check.task.job is not None:
        quiet_at = max(quiet_at, conditions.running_since + conditions.confirm)
        latest = max(latest, conditions.running_since + conditions.confirm * _LONGEST_WAIT)
        # A job may run with no worker, so it goes by Fedora's dates too. Only a confirmation has looked at those.
        if check.quiet_for is None:
            return min(latest, max(quiet_at, math.nextafter(check.began_at, math.inf)))
        return min(latest, max(quiet_at, check.began_at - check.quiet_for + conditions.confirm))
    due = max(
        conditions.listening.since + conditions.confirm,
        min(quiet_at, max(latest, _latest_since(conditions.listening, conditions))),
    )
    return None if check.began_at >= due and check.began_at > conditions.listening.until else due


def _latest_since(listening: ListeningPeriod, conditions: Conditions) -> float:
    return listening.since + conditions.confirm * _LONGEST_WAIT


def _open_or_waived(finding: StoredFinding, conditions: Conditions) -> StoredFinding:
    state = (
        State.WAIVED
        if any(waiver.covers(finding, conditions.time_of_day) for waiver in conditions.waivers)
        else State.OPEN
    )
    if finding.state is State.PENDING or (finding.state, state) == (State.WAIVED, State.OPEN):
        opened = replace(_without_wait(finding), opened_at=conditions.time_of_day, resolved_at=None, resolution=None)
        return replace(opened, state=state, is_after_waiver=finding.state is State.WAIVED)
    return replace(finding, state=state)


def _stays_waived_until(
    before: StoredFinding, after: StoredFinding, check: Checked, conditions: Conditions
) -> float | None:
    """For one that has left the work or collection in which it is waived: when that will have lasted for `confirm`.

    An application takes a page out of its work before it deletes the page, or puts it into another.
    """
    waivers, now = conditions.waivers, conditions.time_of_day
    if before.state is not State.WAIVED or any(waiver.covers(after, now) for waiver in waivers):
        return None
    may_have_left = any(replace(waiver, within=None).covers(after, now) for waiver in waivers if waiver.within)
    until = before.confirm_at or check.began_at + conditions.confirm
    return until if may_have_left and check.began_at < until else None


def _doubted_until(finding: StoredFinding, check: Checked, conditions: Conditions) -> float | None:
    """For a finding that only a 404 may have ended: when that will have lasted for `confirm`. None once it has."""
    is_mended = finding.state is not State.PENDING and _resolution(finding, check, conditions) is Resolution.MENDED
    until = finding.confirm_at or check.began_at + conditions.confirm
    return until if finding.rule in _ENDED_BY_A_404 and is_mended and check.began_at < until else None


def _absent(before: StoredFinding, check: Checked, conditions: Conditions) -> StoredFinding | None:
    if before.state in (State.OPEN, State.WAIVED):
        resolved = replace(
            _without_wait(before), state=State.RESOLVED, resolved_at=conditions.time_of_day, actor=check.task.actor
        )
        return replace(resolved, resolution=_resolution(before, check, conditions))
    # One that never opened leaves no trace. One that was only coming back is resolved as it was.
    return None if before.resolved_at is None else replace(_without_wait(before), state=State.RESOLVED)


def _resolution(finding: StoredFinding, check: Checked, conditions: Conditions) -> Resolution:
    if check.summary.is_gone:
        return Resolution.DELETED
    if check.is_excluded:
        return Resolution.EXCLUDED
    is_on = conditions.rules_on is None or finding.rule in conditions.rules_on
    return Resolution.MENDED if is_on else Resolution.RULE_OFF


def _without_wait(finding: StoredFinding) -> StoredFinding:
    return replace(finding, confirm_at=None, confirm_by=None, wait=None)
