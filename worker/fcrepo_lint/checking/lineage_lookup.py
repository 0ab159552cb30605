"""Looking up the work and collections of a live resource."""

import math
import threading

import structlog
from cachetools import LRUCache

from fcrepo_lint.lint.lineage import LineageFinder
from fcrepo_lint.model.dependencies import EarlierChecks
from fcrepo_lint.model.lineage import LineageSearch, Node
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.sources.fedora.lookup import Fetcher, Lookup
from fcrepo_lint.sources.fedora.source import FedoraSource
from fcrepo_lint.util.errors import Unavailable

log = structlog.get_logger()

_MOST_UNRECORDED = 1000
_FAILURE_SECONDS = 4


class LineageLookup:
    """The searches of one batch share what they read, since the store learns it only when the batch is recorded."""

    def __init__(self, finder: LineageFinder, fetcher: Fetcher) -> None:
        self._finder, self._fetcher, self._lock = finder, fetcher, threading.Lock()
        self._unrecorded: LRUCache[str, Node] = LRUCache(_MOST_UNRECORDED)
        # When and why. Otherwise a collection that does not answer would hold up each of its findings in turn.
        self._failures: LRUCache[str, tuple[float, str]] = LRUCache(_MOST_UNRECORDED)

    def look_up(self, path: str, description: Description, earlier: EarlierChecks, since: float) -> LineageSearch:
        """It shares only what was read after `since`, and no finding depends on what it asks."""
        clock, unknown = self._fetcher.clock, list[str]()
        source = FedoraSource(Lookup(self._fetcher, earlier, since), path)

        def recall(key: str) -> Node | None:
            with self._lock:
                node, (failed_at, reason) = self._unrecorded.get(key), self._failures.get(key, (-math.inf, ""))
            if known := node if node and node.seen_at >= since else earlier.lineage_node(key):
                return known
            if key != path and clock.now() - failed_at < _FAILURE_SECONDS:
                raise Unavailable(reason)
            unknown.append(key)
            return None

        try:
            search = self._finder.find(description, source, recall, clock.now())
        except Exception as error:
            log.error("lineage.crashed", path=path, exc_info=error)
            return LineageSearch(failure=f"The lookup failed with {type(error).__name__}; please report this.")
        read = {node.named.key: node for node in search.nodes if node.seen_at}
        with self._lock:
            self._unrecorded.update({key: read[key] for key in unknown if key in read})
            for key in search.unread.intersection(unknown) - {node.named.key for node in search.nodes}:
                self._failures[key] = clock.now(), search.failure or ""
        if search.failure:
            log.warning("lineage.failed", path=path, reason=search.failure)
        return search
