"""Checking a container's children along with it, from the descriptions that came with its own.

Queueing a child, and taking it from the inbox again, costs a quarter of what its check does.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Protocol

from fcrepo_lint.model.outcomes import Checked
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.util import paths

# One thread checks them, one after another, and the container's own outcome waits meanwhile.
_MOST_CHECKED_TOGETHER = 50


class _Inspection(Protocol):
    @property
    def has_waited(self) -> bool:
        """Whether it had to fetch another resource, or failed."""

    def is_all_embedded(self) -> bool: ...

    def from_embedded(self) -> Checked | None: ...


class EmbeddedChildren:
    """For one task of a crawl."""

    def __init__(self, begin: Callable[[Task], _Inspection]) -> None:
        self._begin, self._room = begin, _MOST_CHECKED_TOGETHER

    def added_to(self, check: Checked) -> Checked:
        embedded = []
        for child in check.children:
            if self._room <= 0:
                break
            self._room -= 1
            if healthy := self._if_healthy(check.task, child):
                embedded.append(self.added_to(healthy))
        return replace(check, embedded=embedded) if embedded else check

    def _if_healthy(self, container: Task, child: Task) -> Checked | None:
        if child.spelling or paths.parent(child.path) != container.path:
            return None
        inspection = self._begin(container.embedded_child(child.path))
        healthy = inspection.from_embedded() if inspection.is_all_embedded() else None
        if inspection.has_waited:
            # The rest are likely to wait too. From the inbox they do so side by side, and an outage shows.
            self._room = 0
        return healthy
