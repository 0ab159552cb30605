"""A waiver accepts one finding, or a rule's findings under a path."""

from dataclasses import dataclass
from typing import Any

from fcrepo_lint.model import paths
from fcrepo_lint.model.findings import StoredFinding, selects, timestamp


@dataclass(frozen=True, kw_only=True, slots=True)
class Waiver:
    id: int = 0
    # Either the first, or the other two.
    finding: str | None = None
    rule: str | None = None
    under: str | None = None
    reason: str
    created_at: float
    until: float | None = None

    def covers(self, finding: StoredFinding, now: float) -> bool:
        if self.until is not None and self.until <= now:
            return False
        if self.rule is None:
            return self.finding == finding.id
        return selects(self.rule, finding.rule, finding.name) and paths.is_under(finding.path, self.under or paths.ROOT)

    @property
    def subject(self) -> str:
        return f"finding {self.finding}" if self.rule is None else f"{self.rule} under {self.under}"

    def as_json(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in ("id", "finding", "rule", "under", "reason")}
        return fields | {"created_at": timestamp(self.created_at), "until": self.until and timestamp(self.until)}
