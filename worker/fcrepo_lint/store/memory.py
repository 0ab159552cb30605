"""The store as the memory of a check."""

from collections.abc import Collection, Mapping

from fcrepo_lint.model.source import Summary
from fcrepo_lint.store import links, resources
from fcrepo_lint.store.database import Store


class StoredMemory:
    def __init__(self, store: Store, since: float = 0) -> None:
        self._store, self.since = store, since

    def recall(self, targets: Collection[str]) -> Mapping[str, Summary]:
        with self._store.reading() as connection:
            return resources.recall(connection, targets, self.since)

    def lists(self, parent: str, file: str) -> bool:
        with self._store.reading() as connection:
            return links.lists(connection, parent, file, self.since)

    def claimants(self, binary: str) -> list[str]:
        with self._store.reading() as connection:
            return links.claimants(connection, binary)
