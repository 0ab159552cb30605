"""The resources in a replay that Fedora does not have."""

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
        """Whether the input seems wrong. A list of only deleted resources is fine: each may have broken another."""
        return bool(self.missing) and len(self.missing) + self.deleted == self.named
