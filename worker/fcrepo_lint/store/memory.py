"""The store as the memory of a check."""

from collections.abc import Collection, Mapping

from fcrepo_lint.model.source import Summary
from fcrepo_lint.store import links, resources
from fcrepo_lint.store.database import Store


class StoredMemory:
    def __init__(self, store: Store, since: float = 0) -> None:
        """What was learnt before `since` is not trusted."""
        self._store, self._since = store, since

    def recall(self, targets: Collection[str]) -> Mapping[str, Summary]:
        with self._store.reading() as connection:
            return resources.recall(connection, targets, self._since)

    def lists(self, parent: str, file: str) -> bool:
        with self._store.reading() as connection:
            return links.lists(connection, parent, file, self._since)

    def claimants(self, binary: str) -> list[str]:
        with self._store.reading() as connection:
            return links.claimants(connection, binary)
