"""Summarizing any number of notices in a fixed amount of memory."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from fcrepo_lint.model.content import STORAGE_RECOVERED, STORAGE_UNAVAILABLE
from fcrepo_lint.model.findings import FINISHED, OPENED, TEST, Level, Notice, Origin, Resolution

_EXAMPLES = 3
_ACTORS = 4
# The findings of any more are only counted.
_MOST_WORKS = 1000


class Change(Enum):
    """What has happened to a finding, in the order in which people want to hear of it."""

    NEW = auto()
    WAIVER_ENDED = auto()
    MENDED = auto()
    DELETED = auto()
    RULE_OFF = auto()
    EXCLUDED = auto()

    @classmethod
    def of(cls, notice: Notice) -> "Change":
        if notice.type == OPENED:
            return cls.WAIVER_ENDED if notice.data.get("after_waiver") else cls.NEW
        # A notice that an older release wrote does not say why.
        return cls[Resolution(notice.data.get("resolution") or Resolution.MENDED).name]

    @property
    def is_open(self) -> bool:
        return self in (Change.NEW, Change.WAIVER_ENDED)


RuleKey = tuple[Change, str, str]


@dataclass(slots=True)
class Group:
    """The findings of one rule to which the same has happened."""

    change: Change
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

    @property
    def key(self) -> RuleKey:
        return self.change, self.first["rule"], self.first["level"]

    @property
    def rank(self) -> tuple[bool, int, int, int]:
        """Openings first, then the gravest, then the commonest."""
        return not self.change.is_open, list(Level).index(self.first["level"]), self.change.value, -self.count


class Groups(dict[RuleKey, Group]):
    def add(self, change: Change, finding: Mapping[str, Any]) -> None:
        self.setdefault((change, finding["rule"], finding["level"]), Group(change, finding)).add(finding)

    def in_order(self) -> list[Group]:
        return sorted(self.values(), key=lambda each: each.rank)


@dataclass(frozen=True, slots=True)
class NoticeGroups:
    # All the findings, by rule.
    groups: list[Group]
    # The groups of each work, and then each group of the findings that have no work, on its own. The worst are first.
    sections: list[list[Group]]
    # The last job to finish.
    finished: Notice | None
    is_test: bool
    # The last word on whether Fedora's storage is there.
    storage: Notice | None = None

    @classmethod
    def of(cls, notices: Iterable[Notice]) -> "NoticeGroups":
        every, without_work, by_work = Groups(), Groups(), dict[str, Groups]()
        finished, storage, is_test = None, None, False
        for notice in notices:
            if notice.type == TEST:
                is_test = True
            elif notice.type in (STORAGE_UNAVAILABLE, STORAGE_RECOVERED):
                storage = notice
            elif notice.type == FINISHED:
                # A sweep is routine, and must not hide the summary of a job that someone ran.
                finished = finished if finished and notice.origin is Origin.SWEEP else notice
            else:
                change, work = Change.of(notice), notice.data.get("work")
                every.add(change, notice.data)
                if not work:
                    without_work.add(change, notice.data)
                elif work["resource"] in by_work or len(by_work) < _MOST_WORKS:
                    by_work.setdefault(work["resource"], Groups()).add(change, notice.data)
        sections = [each.in_order() for each in by_work.values()] + [[each] for each in without_work.values()]
        return cls(every.in_order(), sorted(sections, key=lambda groups: groups[0].rank), finished, is_test, storage)

    @property
    def has_news(self) -> bool:
        return (
            bool(self.groups)
            or self.is_test
            or self.storage is not None
            or (self.finished is not None and self.finished.origin is not Origin.SWEEP)
        )

    def count(self, *changes: Change) -> int:
        return sum(group.count for group in self.groups if group.change in changes)
