"""What checks that run side by side have just fetched, which the store does not know yet.

A deposit's resources come due together, and each would otherwise fetch the same containers.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future

from fcrepo_lint.fedora.repository import Fetched
from fcrepo_lint.model.memory import Sighting
from fcrepo_lint.model.source import Summary

_MOST = 2000


class Glimpses:
    def __init__(self) -> None:
        self._latest: dict[str, tuple[float, Future[Summary | None]]] = {}
        self._lock = threading.Lock()

    def sharing(self, path: str, began: float, fetch: Callable[[], Fetched]) -> Fetched:
        promise: Future[Summary | None] = Future()
        with self._lock:
            self._latest.pop(path, None)
            self._latest[path] = began, promise
            if len(self._latest) > _MOST:
                del self._latest[next(iter(self._latest))]
        fetched = None
        try:
            return (fetched := fetch())
        finally:
            promise.set_result(fetched.summary if fetched else None)

    def since(self, path: str, moment: float) -> Sighting | None:
        """From a request that began after that moment. It waits for one that is under way."""
        with self._lock:
            latest = self._latest.get(path)
        summary = latest[1].result() if latest and latest[0] > moment else None
        return Sighting(summary, latest[0]) if latest and summary else None
