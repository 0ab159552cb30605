"""The parts of the worker that the web server uses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from prometheus_client import CollectorRegistry

from fcrepo_lint.model.findings import Rule
from fcrepo_lint.model.status import Status
from fcrepo_lint.store.database import Store


@dataclass(frozen=True, kw_only=True)
class Backend:
    store: Store
    rules: Sequence[Rule]
    # The IRI that people are shown for a repository path.
    address_of: Callable[[str], str]
    # Other bases under which people may paste a resource's URL.
    bases: Sequence[str] = ()
    status: Callable[[], Status]
    health: Callable[[], dict[str, bool]]
    readiness: Callable[[], dict[str, bool]]
    counters: CollectorRegistry
