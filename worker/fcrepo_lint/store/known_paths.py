"""Whether the store knows a path, for commands that do not ask Fedora."""

from fcrepo_lint.store import findings, resources
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.findings import Filter


def knows_path(store: Store, path: str) -> bool:
    """Of anything at or under it. A deleted resource is known for as long as its findings are kept."""
    with store.reading() as connection:
        return resources.has_present(connection, path) or bool(findings.page(connection, Filter(under=path), 1))
