"""Telling one lost file from storage that is away, by reading other binaries."""

import random
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from enum import Enum, auto
from itertools import chain, islice

from cachetools import TTLCache

from fcrepo_lint.model.content import ContentRecord, Recorded
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.sources.fedora.content.reader import Head, NotFound, NotServed
from fcrepo_lint.sources.fedora.crawl import TasksFor, is_listed
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable

# Fedora 4 and 5 keep smaller ones in their database, so those are served while the files are away.
SMALLEST_FILE = 4096
SAMPLE_SIZE = 21
# Once this many more were served than not, the rest of the sample is not read.
_CLEAR_LEAD = 5
# In a small repository, a few lost files may well be most of them.
_FEWEST_FOR_MOST = 5
# How many requests a search for binaries may take under each near ancestor, and then anywhere.
_NEAR_FETCHES, _FAR_FETCHES = 8, 200
_CHILDREN_CONSIDERED = 2000
_SEARCH_KEPT_SECONDS = 60

# Takes a resource's description and its path.
ExclusionTest = Callable[[Description, str], bool]


class StorageAway(Unavailable):
    pass


class _Result(Enum):
    SERVED = auto()
    FAILED = auto()
    # It is at fault, but its first byte came from the storage.
    CUT_SHORT = auto()
    UNKNOWN = auto()


def _outage(results: Counter[_Result]) -> StorageAway | None:
    served = results[_Result.SERVED]
    lost = results[_Result.FAILED] + (0 if served else results[_Result.CUT_SHORT])
    if lost <= served or lost < (_FEWEST_FOR_MOST if served else 2):
        return None
    return StorageAway(
        f"Fedora could not serve the bytes of {lost} of the {lost + served} binaries that were tried; "
        "check that its storage is mounted and can be read."
    )


class StorageTest:
    def __init__(
        self,
        repository: Repository,
        is_excluded: ExclusionTest,
        known: Callable[[], Iterable[ContentRecord]] = list,
        is_known_lost: Callable[[str], bool] = lambda _: False,
    ) -> None:
        """`known` gives much the same binaries each time, so that the verdict does not come and go by chance."""
        self._repository, self._reader = repository, repository.content
        self._is_excluded, self._known, self._is_known_lost = is_excluded, known, is_known_lost
        self._found: TTLCache[None, list[ContentRecord]] = TTLCache(1, _SEARCH_KEPT_SECONDS, lambda: time.monotonic())
        self._searching = threading.Lock()

    def serves_others(self, failed: str | None = None) -> bool:
        """Whether another binary was served just now. Raises StorageAway if most were not."""
        results: Counter[_Result] = Counter()
        own = None
        for each in islice(self._sample(failed or paths.ROOT), SAMPLE_SIZE):
            own = each if each.path == failed else own
            results[_Result.FAILED if each.path == failed else self._read(each)] += 1
            served, lost = results[_Result.SERVED], results[_Result.FAILED]
            if served - lost >= _CLEAR_LEAD or lost > SAMPLE_SIZE / 2:
                break
        is_another_served = results[_Result.SERVED] > 0
        if own and _outage(results):
            # The test for the end of an outage reads this one too, and must not contradict this test.
            results.subtract([_Result.FAILED])
            results.update([self._read(own)])
        if outage := _outage(results):
            raise outage
        return is_another_served

    def head(self, path: str) -> Head:
        """Without its storage, Fedora 6 answers 404 for what it has not cached. Its containers still list that."""
        try:
            return self._reader.head(path)
        except NotFound:
            self._repository.verify()
            if is_listed(self._repository, path):
                raise NotServed("Fedora lists it, but answers 404 for it; its stored object may be missing.") from None
            raise

    def _read(self, binary: ContentRecord) -> _Result:
        size = binary.size or 0
        try:
            if self.head(binary.path).is_external:
                return _Result.UNKNOWN
            began = time.monotonic()
            reading = self._reader.byte_at(binary.path, size - 1, size)
            if not reading.symptom:
                # While Fedora is this slow, an answer that never ends says nothing about one file.
                return _Result.SERVED if time.monotonic() - began < self._reader.timeout / 2 else _Result.UNKNOWN
            has_start = not reading.is_stalled and not self._reader.byte_at(binary.path, 0, size).symptom
        except NotServed:
            return _Result.FAILED
        except Unavailable:
            return _Result.UNKNOWN
        return _Result.CUT_SHORT if has_start else _Result.FAILED

    def _sample(self, near: str) -> Iterator[ContentRecord]:
        """Fedora 4 and 5 keep equal bytes in one file, which must count once."""
        seen = set()
        for each in chain(self._known(), self._searched(near)):
            if (key := each.path if self._repository.is_modern else each.fingerprint) not in seen:
                seen.add(key)
                yield each

    def _searched(self, near: str) -> Iterator[ContentRecord]:
        with self._searching:
            if (found := self._found.get(None)) is None:
                found = self._found[None] = self._search(near)
        yield from (each for each in found if not self._is_known_lost(each.path))

    def _search(self, near: str) -> list[ContentRecord]:
        """A few from nearby, where binaries are sure to be. Most from anywhere, since one folder may be lost alone."""
        walk = _Walk(self._repository, self._is_excluded)
        for ancestor in islice(paths.ancestors(near), 3):
            walk.start_at(ancestor)
            walk.go(_NEAR_FETCHES, len(walk.found) + 2)
        walk.start_at(paths.ROOT)
        walk.go(_FAR_FETCHES, SAMPLE_SIZE)
        return walk.found


class _Walk:
    """Random descents, which reach files even under a container of a million objects."""

    def __init__(self, repository: Repository, is_excluded: ExclusionTest) -> None:
        self._repository, self._is_excluded, self._chance = repository, is_excluded, random.Random(0)
        self._visited: set[str] = set()
        self._unvisited: list[list[str]] = []
        self._nearest: list[str] = []
        self.found: list[ContentRecord] = []

    def start_at(self, path: str) -> None:
        self._nearest = [path]

    def go(self, fetches: int, wanted: int) -> None:
        last = len(self._visited) + fetches
        while len(self._visited) < last and len(self.found) < wanted:
            self._unvisited = list(filter(None, self._unvisited))
            if not self._nearest and not self._unvisited:
                return
            path, self._nearest = (self._nearest or self._chance.choice(self._unvisited)).pop(), []
            if path not in self._visited:
                self._visited.add(path)
                with suppress(Unavailable):
                    self._visit(path)

    def _visit(self, path: str) -> None:
        fetched = self._repository.fetch(path, with_children=True)
        if fetched.description and fetched.summary.is_binary and not self._is_excluded(fetched.description, path):
            recorded = Recorded.of(fetched.description)
            if (recorded.size or 0) >= SMALLEST_FILE:
                self.found.append(ContentRecord(path=path, size=recorded.size, fingerprint=recorded.fingerprint))
        children = TasksFor(fetched.children, path, self._repository.addresses)
        self._nearest = [task.path for task in islice(children, _CHILDREN_CONSIDERED)]
        self._chance.shuffle(self._nearest)
        self._unvisited.append(self._nearest)
