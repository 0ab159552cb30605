"""A waiver accepts one finding, or a rule's findings under a path or in a work or collection."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fcrepo_lint.model.findings import State, StoredFinding, selects, timestamp
from fcrepo_lint.model.lineage import Links
from fcrepo_lint.util import paths


@dataclass(frozen=True, kw_only=True, slots=True)
class Waiver:
    id: int = 0
    # Either a finding, or a rule and where it is waived.
    finding: str | None = None
    rule: str | None = None
    under: str | None = None
    # The work or collection.
    within: str | None = None
    # Whether `rule` is one rule's whole code, and not the start of several.
    is_whole_code: bool = False
    reason: str
    author: str | None = None
    created_at: float
    until: float | None = None

    def has_ended(self, now: float) -> bool:
        return self.until is not None and self.until <= now

    def covers(self, finding: StoredFinding, now: float) -> bool:
        if self.has_ended(now):
            return False
        if self.rule is None:
            return self.finding == finding.id
        is_chosen = selects(self.rule, finding.rule, finding.name, is_whole_code=self.is_whole_code)
        is_within = self.within is None or finding.lineage.includes(self.within)
        return is_chosen and is_within and paths.is_under(finding.path, self.under or paths.ROOT)

    @property
    def subject(self) -> str:
        if self.rule is None:
            return f"finding {self.finding}"
        if self.within is None:
            return f"{self.rule} under {self.under}"
        return f"{self.rule} in {self.within}" + ("" if self.under in (None, paths.ROOT) else f" under {self.under}")

    def as_json(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in ("id", "finding", "rule", "under", "reason")}
        times = {"created_at": timestamp(self.created_at), "until": self.until and timestamp(self.until)}
        return fields | times | {"in": self.within, "author": self.author}


class Waivers:
    """Those in force, arranged so that a finding's own is quick to find."""

    def __init__(self, waivers: Iterable[Waiver], now: float) -> None:
        in_force, self._now = [each for each in waivers if not each.has_ended(now)], now
        self._by_finding = {each.finding: each for each in in_force if each.rule is None}
        self._of_rules = [each for each in in_force if each.rule is not None]

    def of(self, finding: StoredFinding) -> Waiver | None:
        """Null unless it is waived. Of several, the one that lasts longest."""
        if finding.state is not State.WAIVED:
            return None
        candidates = filter(None, [self._by_finding.get(finding.id), *self._of_rules])
        covering = (each for each in candidates if each.covers(finding, self._now))
        return max(covering, key=lambda each: each.until or math.inf, default=None)

    def as_json(self, finding: StoredFinding, links: Links) -> dict[str, Any]:
        """The finding, and its waiver if it has one."""
        waiver = self.of(finding)
        return finding.as_json(links) | ({"waiver": waiver.as_json()} if waiver else {})
