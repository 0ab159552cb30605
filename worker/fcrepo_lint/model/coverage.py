"""How much of the repository has been checked."""

from dataclasses import dataclass
from typing import Any

from fcrepo_lint.model.findings import timestamp


@dataclass(frozen=True, kw_only=True)
class Coverage:
    # The resources that exist, and have been checked. In a large store this is the last count that was taken.
    checked: int = 0
    # Those whose check failed, and is being tried again.
    unchecked: int = 0
    # When a backfill or sweep of the whole repository last ended.
    last_full_pass_at: float | None = None

    def as_json(self) -> dict[str, Any]:
        ended = self.last_full_pass_at and timestamp(self.last_full_pass_at)
        return {"checked": self.checked, "unchecked": self.unchecked, "last_full_pass_at": ended}
