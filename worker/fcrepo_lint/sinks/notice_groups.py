"""Any number of notices summed up, in memory that does not grow with their number."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from fcrepo_lint.model.findings import FINISHED, OPENED, TEST, Level, Notice, Origin

_EXAMPLES = 3
_ACTORS = 4


@dataclass(slots=True)
class Group:
    """The findings of one rule that opened, or that resolved."""

    is_open: bool
    first: Mapping[str, Any]
    count: int = 0
    # The first few resources, and how many of the findings are on those.
    examples: dict[str, Mapping[str, Any]] = field(default_factory=dict)
    count_in_examples: int = 0
    actors: list[str] = field(default_factory=list)
    has_more_actors: bool = False

    def add(self, finding: Mapping[str, Any]) -> None:
        self.count += 1
        if len(self.examples) < _EXAMPLES:
            self.examples.setdefault(finding["resource"], finding)
        self.count_in_examples += finding["resource"] in self.examples
        if (actor := finding.get("actor")) and actor not in self.actors:
            self.has_more_actors = len(self.actors) == _ACTORS
            self.actors += [] if self.has_more_actors else [actor]


@dataclass(frozen=True, slots=True)
class NoticeGroups:
    # Openings first, then the gravest, then the commonest.
    groups: list[Group]
    # The last job to finish.
    finished: Notice | None
    is_test: bool

    @classmethod
    def of(cls, notices: Iterable[Notice]) -> "NoticeGroups":
        groups: dict[tuple[str, str, str], Group] = {}
        finished, is_test = None, False
        for notice in notices:
            if notice.type == TEST:
                is_test = True
            elif notice.type == FINISHED:
                # A sweep is routine, and must not hide the summary of a job that someone ran.
                finished = finished if finished and notice.origin is Origin.SWEEP else notice
            else:
                key = (notice.type, notice.data["rule"], notice.data["level"])
                groups.setdefault(key, Group(notice.type == OPENED, notice.data)).add(notice.data)
        ordered = sorted(
            groups.values(), key=lambda each: (not each.is_open, list(Level).index(each.first["level"]), -each.count)
        )
        return cls(ordered, finished, is_test)

    @property
    def has_news(self) -> bool:
        return (
            bool(self.groups)
            or self.is_test
            or (self.finished is not None and self.finished.origin is not Origin.SWEEP)
        )

    def count(self, *, is_open: bool) -> int:
        return sum(group.count for group in self.groups if group.is_open == is_open)
