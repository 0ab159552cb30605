"""Checking that the store belongs to this repository. With another, all its findings would wrongly resolve."""

import json

import structlog

from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store import resources, state
from fcrepo_lint.store.database import Store
from fcrepo_lint.util.errors import Failure

log = structlog.get_logger()

_KEY = "repository"
_RESOURCES_COMPARED = 10


class RepositoryIdentity:
    def __init__(self, store: Store, repository: Repository, *, adopt: bool) -> None:
        self._store, self._repository, self._adopt = store, repository, adopt
        self._is_known = False

    def verify(self) -> None:
        """The first call compares the repository with the store.

        Later calls only check that it has not been replaced.
        """
        if self._is_known:
            self._repository.verify()
        else:
            require_same_repository(self._store, self._repository, adopt=self._adopt)
            self._is_known = True


def require_same_repository(store: Store, repository: Repository, *, adopt: bool, remember: bool = True) -> None:
    """Raises Unavailable if Fedora cannot be asked, and a plain Failure if it is another."""
    repository.verify()
    now = {"url": repository.addresses.base, "created": repository.created}
    with store.reading() as connection:
        before = json.loads(state.get(connection, _KEY) or "null")
    if before == now:
        return
    if before and not adopt and not _is_same(before, store, repository):
        raise Failure(
            f"The store {store.name} belongs to another repository, last seen at {before['url']}; "
            "give this one a store of its own, or set store.adopt = true if it is the same one, moved or restored."
        )
    if before:
        log.warning("store.repository_moved", was=before["url"], now=now["url"])
    if remember:
        with store.writing() as connection:
            state.put(connection, _KEY, json.dumps(now))


def _is_same(before: dict[str, str | None], store: Store, repository: Repository) -> bool:
    if before["created"] and repository.created:
        return before["created"] == repository.created
    # Fedora 4 and 5 do not say when they were made, so it is the same if it knows resources that the store does.
    with store.reading() as connection:
        latest = resources.latest_present(connection, _RESOURCES_COMPARED)
    known = [path for path in latest if repository.fetch(path).summary.absence != "missing"]
    return 2 * len(known) >= len(latest)
