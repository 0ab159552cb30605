"""Opening a storage root: starting the processes that read it, and having them build its index."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.running.processes import ProcessPool
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.sources.ocfl.index import StorageIndex
from fcrepo_lint.sources.ocfl.indexing import build_index, index_file
from fcrepo_lint.sources.ocfl.root import StorageRoot
from fcrepo_lint.sources.ocfl.scan import Reading, Rows, scan


class RootReader:
    """What each process needs to read one root."""

    def __init__(self, root: StorageRoot, addresses: Addresses, linter: Linter, file: Path) -> None:
        self.root, self.addresses, self.linter, self.file = root, addresses, linter, file
        self.reading = Reading(
            root=root, names=addresses, translate=linter.dialect.read, largest_file=linter.limits.file_size
        )
        self._own: dict[int, StorageIndex] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return RootReader, (self.root, self.addresses, self.linter, self.file)

    @property
    def index(self) -> StorageIndex:
        """Once it has been built. A connection to SQLite must not be used across a fork."""
        if os.getpid() not in self._own:
            self._own[os.getpid()] = StorageIndex(self.file, self.reading, self._summarise)
        return self._own[os.getpid()]

    def close(self) -> None:
        if index := self._own.pop(os.getpid(), None):
            index.close()

    def _summarise(self, description: Description) -> Summary:
        return Summary.of(description, self.linter.details(description))


class OpenRoot:
    def __init__(self, pool: ProcessPool[RootReader]) -> None:
        self.pool, self.reader = pool, pool.shared

    def build_index(self, watch: Callable[[int, int], None]) -> StorageIndex:
        """`watch` hears how many of the root's shares have been read, and how many there are."""
        shares = self.reader.root.shares()

        def scanned() -> Iterator[Rows]:
            for number, rows in enumerate(self.pool.map(_scan, shares), 1):
                watch(number, len(shares))
                yield rows

        build_index(self.reader.file, self.reader.reading, scanned())
        return self.reader.index


@contextmanager
def open_root(root: StorageRoot, addresses: Addresses, linter: Linter, jobs: int) -> Iterator[OpenRoot]:
    """It starts the processes at once, so call it before any thread starts and they can be forked."""
    with index_file(root) as file:
        reader = RootReader(root, addresses, linter, file)
        try:
            with ProcessPool(min(jobs, len(root.shares())), reader) as pool:
                yield OpenRoot(pool)
        finally:
            reader.close()


def _scan(reader: RootReader, tops: list[str]) -> Rows:
    return scan(reader.reading, tops)
