"""How one content check changes a binary's record: which faults stand, and when it is looked at again."""

from dataclasses import dataclass, replace

from fcrepo_lint.model.content import Condition, ContentCheck, ContentFault, ContentRecord
from fcrepo_lint.model.content_mode import ContentMode

_DAY = 86400


@dataclass(frozen=True, kw_only=True, slots=True)
class Timing:
    # When the check began and ended, by the store's clock; and when it began as a time of day.
    began_at: float
    now: float
    time_of_day: float
    confirm: float
    every: float


def after_check(before: ContentRecord, check: ContentCheck, timing: Timing) -> ContentRecord:
    fault, suspected_at = _confirmed(before, check.fault, timing)
    faults = [each for each in before.faults if _stands(each, before, check, fault)] + ([fault] if fault else [])
    if suspected_at is None and not all(each.is_confirmed for each in faults):
        suspected_at = before.suspected_at
    if fault and suspected_at is not None and not fault.is_confirmed:
        check_at: float | None = suspected_at + timing.confirm
    else:
        check_at = timing.now + min(_DAY, timing.every) if faults else None
    # One with no bytes in Fedora has had all the checking that it can have.
    is_fixity = check.kind is ContentMode.FIXITY or check.condition in (Condition.EXTERNAL, Condition.EMPTY)
    is_verified = check.kind is ContentMode.FIXITY and check.condition is Condition.SOUND
    return replace(
        before,
        checked_at=timing.time_of_day,
        kind=check.kind,
        condition=check.condition,
        etag=check.etag,
        fixity_at=timing.time_of_day if is_fixity else before.fixity_at,
        digests=check.digests if is_fixity else before.digests,
        verified_at=timing.time_of_day if is_verified else 0 if fault else before.verified_at,
        faults=tuple(sorted(faults, key=lambda each: each.rule)),
        suspected_at=suspected_at,
        check_at=check_at,
        due_at=check_at,
        attempts=0,
        error=None,
    )


def without_suspicion(before: ContentRecord) -> ContentRecord:
    faults = tuple(each for each in before.faults if each.is_confirmed)
    return replace(before, faults=faults, suspected_at=None)


def _confirmed(
    before: ContentRecord, fault: ContentFault | None, timing: Timing
) -> tuple[ContentFault | None, float | None]:
    """Also returns when it was first seen, unless it is confirmed."""
    if fault is None or fault.is_confirmed:
        return fault, None
    same = next((each for each in before.faults if each.condition is fault.condition), None)
    since = before.suspected_at if same and same.recorded == fault.recorded else None
    if (same and same.is_confirmed) or (since is not None and timing.began_at >= since + timing.confirm):
        return replace(fault, is_confirmed=True), None
    return fault, timing.now if since is None else since


def _stands(earlier: ContentFault, before: ContentRecord, check: ContentCheck, found: ContentFault | None) -> bool:
    """Whether a fault outlasts a check that did not find it again."""
    if found and found.condition is earlier.condition:
        return False
    # Its finding stays open until that of the other fault has opened.
    if found and not found.is_confirmed:
        return earlier.is_confirmed
    # Damage is ruled out only by a digest, or by other bytes taking the place of the damaged ones.
    is_same_bytes = earlier.recorded.fingerprint == before.fingerprint
    is_undigested = check.condition is Condition.UNREADABLE or (
        check.condition is Condition.SOUND and check.kind is ContentMode.DOWNLOAD
    )
    return earlier.condition is Condition.DAMAGED and is_same_bytes and is_undigested
