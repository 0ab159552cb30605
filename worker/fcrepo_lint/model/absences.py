"""How much of what a replay named is not in Fedora."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True, slots=True)
class Absences:
    named: int
    deleted: int
    # Those of which Fedora has no trace, each as "list.csv:3: /book/p1".
    missing: Sequence[str]

    @property
    def is_none_present(self) -> bool:
        """Deletions alone are worth replaying, since each may have broken another resource."""
        return bool(self.missing) and len(self.missing) + self.deleted == self.named
