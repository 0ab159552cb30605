"""An in-memory cache of the descriptions that this process has just fetched.

The resources of a deposit, or of one branch of a crawl, come due together. Without this, each would fetch the same
containers and download the same set.
"""

import threading
from collections import Counter
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import replace
from typing import NamedTuple

from cachetools import FIFOCache, LRUCache

from fcrepo_lint.sources.fedora.embedding import WIDE
from fcrepo_lint.sources.fedora.fetched import Fetched, Unparsed
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable

_MOST_STATEMENTS = 60_000
_MOST_PARENTS = 4000
# When so many resources in one container are all binaries, or none is, the next is taken to be the same.
ENOUGH_SIBLINGS = 25


class Recent(NamedTuple):
    began_at: float
    # A future while the request is under way, and if it has failed.
    answer: Fetched | Future[Fetched]


class _Waiting(NamedTuple):
    began_at: float
    unparsed: Unparsed
    translate: Callable[[Fetched], Fetched]


class RecentFetches:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._by_path: LRUCache[str, Recent] = LRUCache(_MOST_STATEMENTS, getsizeof=_size)
        self._unparsed: FIFOCache[str, _Waiting] = FIFOCache(WIDE.size, getsizeof=_bytes)
        self._wide_containers: set[str] = set()
        self._binaries_in: LRUCache[str, Counter[bool]] = LRUCache(_MOST_PARENTS)

    def add(self, path: str, recent: Recent) -> None:
        with self._lock:
            if recent.began_at >= self._by_path.get(path, recent).began_at:
                self._by_path[path] = recent

    def add_unparsed(
        self, embedded: Mapping[str, Unparsed], began_at: float, translate: Callable[[Fetched], Fetched]
    ) -> None:
        with self._lock:
            for path, unparsed in embedded.items():
                self._unparsed[path] = _Waiting(began_at, unparsed, translate)

    def fetch(self, path: str, began_at: float, request: Callable[[], Fetched]) -> Fetched:
        """Other checks may wait for this request, in place of making their own."""
        future: Future[Fetched] = Future()
        self.add(path, Recent(began_at, future))
        try:
            fetched = request()
        except BaseException as error:
            future.set_exception(Unavailable(str(error)))
            raise
        shared = replace(fetched, children=(), has_children_listed=False) if fetched.children else fetched
        future.set_result(shared)
        self.add(path, Recent(began_at, shared))
        return fetched

    def since(self, path: str, moment: float) -> Recent | None:
        if path in self._unparsed:
            self._parse(path)
        with self._lock:
            recent = self._by_path.get(path)
        return recent if recent and recent.began_at >= moment else None

    def embedded(self, path: str, since: float) -> tuple[Fetched, float] | None:
        """The description that came with its container's, and when."""
        recent = self.since(path, since)
        if recent and isinstance(recent.answer, Fetched) and recent.answer.is_embedded:
            return recent.answer, recent.began_at
        return None

    def forget(self, path: str) -> None:
        with self._lock:
            self._by_path.pop(path, None)
            self._unparsed.pop(path, None)

    def note_wide(self, container: str) -> None:
        with self._lock:
            self._wide_containers.add(container)

    def claim_wide_above(self, path: str) -> str | None:
        """A wide container whose children are yet to be fetched together. Only one caller is given it."""
        with self._lock:
            above = paths.ancestors(path) if self._wide_containers else ()
            if container := next(filter(self._wide_containers.__contains__, above), None):
                self._wide_containers.remove(container)
        return container

    def note_kind(self, path: str, *, is_binary: bool) -> None:
        with self._lock:
            self._binaries_in.setdefault(paths.parent(path), Counter())[is_binary] += 1

    def guess_is_binary(self, path: str) -> bool | None:
        """A right guess saves asking with HEAD."""
        with self._lock:
            kinds = self._binaries_in.get(paths.parent(path), Counter())
            return next(iter(kinds)) if len(kinds) == 1 and kinds.total() >= ENOUGH_SIBLINGS else None

    def _parse(self, path: str) -> None:
        """It stays among the unparsed meanwhile, or another thread would find it nowhere, and fetch it again."""
        with self._lock:
            waiting = self._unparsed.get(path)
        try:
            if waiting and (fetched := waiting.unparsed.parse()):
                self.add(path, Recent(waiting.began_at, waiting.translate(fetched)))
        finally:
            with self._lock:
                self._unparsed.pop(path, None)


def _bytes(waiting: _Waiting) -> int:
    return waiting.unparsed.size


def _size(recent: Recent) -> int:
    """Capped, so that the largest set still fits: it is the one most worth keeping."""
    description = recent.answer.description if isinstance(recent.answer, Fetched) else None
    statements = sum(map(len, description.properties.values())) + 4 * len(description.nodes) if description else 0
    return min(5 + statements, _MOST_STATEMENTS // 3)
