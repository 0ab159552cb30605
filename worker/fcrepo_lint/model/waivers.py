"""A waiver accepts one finding, or a rule's findings under a path."""

from dataclasses import dataclass
from typing import Any

from fcrepo_lint.model.findings import StoredFinding, selects, timestamp
from fcrepo_lint.util import paths


@dataclass(frozen=True, kw_only=True, slots=True)
class Waiver:
    id: int = 0
    # Either the first, or the other two.
    finding: str | None = None
    rule: str | None = None
    under: str | None = None
    # Whether `rule` is one rule's whole code, and not the start of several.
    is_whole_code: bool = False
    reason: str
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
        return is_chosen and paths.is_under(finding.path, self.under or paths.ROOT)

    @property
    def subject(self) -> str:
        return f"finding {self.finding}" if self.rule is None else f"{self.rule} under {self.under}"

    def as_json(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in ("id", "finding", "rule", "under", "reason")}
        return fields | {"created_at": timestamp(self.created_at), "until": self.until and timestamp(self.until)}
