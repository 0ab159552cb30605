"""Works as the page shows them: how broken each is, and its members in order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fcrepo_lint.model.findings import Level
from fcrepo_lint.model.lineage import Lineage, Named
from fcrepo_lint.model.status import OpenCount


class LevelCounts(NamedTuple):
    """Of two, the greater is the worse."""

    error: int = 0
    warning: int = 0
    info: int = 0

    @property
    def worst(self) -> Level | None:
        return next((level for level, count in zip(Level, self, strict=True) if count), None)


@dataclass(frozen=True, kw_only=True)
class BrokenWork:
    lineage: Lineage
    levels: LevelCounts
    # The worst first.
    by_rule: Sequence[OpenCount]
    # When its latest finding opened.
    opened_at: float | None


@dataclass(frozen=True, kw_only=True)
class BrokenCollection:
    named: Named
    works: int
    levels: LevelCounts


@dataclass(frozen=True, kw_only=True)
class Member:
    # Its path or, outside the repository, its IRI.
    key: str
    # Its place in the order, from 1. Null if it has none.
    number: int | None = None
    title: str | None = None
    is_work: bool = False
    is_gone: bool = False
    is_excluded: bool = False
    # Fedora was asked for it, and did not answer.
    is_unreadable: bool = False


@dataclass(frozen=True, kw_only=True)
class Contents:
    """A work as Fedora has it now."""

    named: Named
    # The site has chosen not to check it.
    is_excluded: bool = False
    # Those in its order, and then the others. Only the ones that were asked for have been read.
    members: Sequence[Member] = ()
    # How many places come before the end of its order, or before the break.
    places: int = 0
    # A sentence that says why its order cannot be followed further.
    order_break: str | None = None
