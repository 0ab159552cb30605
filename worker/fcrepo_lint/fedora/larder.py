"""What a crawl has just fetched, kept until the checks that follow have used it."""

import threading
from collections import Counter, OrderedDict

from fcrepo_lint.fedora.repository import Fetched
from fcrepo_lint.model import paths

_MOST_DESCRIPTIONS = 4000
_MOST_PARENTS = 4000
# When so many side by side are all of one kind, the next is taken to be so too.
ENOUGH_SIBLINGS = 25


class Larder:
    """Like memory, it may acquit but not convict: a resource that seems faulty is fetched again."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._descriptions: OrderedDict[str, tuple[Fetched, float]] = OrderedDict()
        self._kinds: OrderedDict[str, Counter[bool]] = OrderedDict()

    def stock(self, fetched: dict[str, Fetched], at: float) -> None:
        with self._lock:
            self._descriptions.update((path, (each, at)) for path, each in fetched.items())
            while len(self._descriptions) > _MOST_DESCRIPTIONS:
                self._descriptions.popitem(last=False)

    def take(self, path: str, since: float) -> tuple[Fetched, float] | None:
        with self._lock:
            kept = self._descriptions.pop(path, None)
        return kept if kept and kept[1] >= since else None

    def __contains__(self, path: str) -> bool:
        return path in self._descriptions

    def note_kind(self, path: str, *, is_binary: bool) -> None:
        with self._lock:
            self._kinds.setdefault(paths.parent(path), Counter())[is_binary] += 1
            self._kinds.move_to_end(paths.parent(path))
            if len(self._kinds) > _MOST_PARENTS:
                self._kinds.popitem(last=False)

    def guess_is_binary(self, path: str) -> bool | None:
        """What its siblings are, if many have been met and all were alike. That saves asking with HEAD."""
        with self._lock:
            kinds = self._kinds.get(paths.parent(path), Counter())
            return next(iter(kinds)) if len(kinds) == 1 and kinds.total() >= ENOUGH_SIBLINGS else None
