"""What checks that run side by side have just seen, which the store does not know yet.

The resources of a deposit, or of one branch of a crawl, come due together, and each would fetch the same containers.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future

from fcrepo_lint.fedora.repository import Fetched
from fcrepo_lint.model.memory import Sighting
from fcrepo_lint.model.source import Summary

_MOST = 4000

# A future while its request is under way, which gives None if that fails.
_Glimpse = Summary | Future[Summary | None]


class Glimpses:
    def __init__(self) -> None:
        self._latest: dict[str, tuple[float, _Glimpse]] = {}
        self._lock = threading.Lock()

    def note(self, path: str, began: float, glimpse: _Glimpse) -> None:
        with self._lock:
            if began >= self._latest.get(path, (0,))[0]:
                self._latest.pop(path, None)
                self._latest[path] = began, glimpse
            if len(self._latest) > _MOST:
                del self._latest[next(iter(self._latest))]

    def sharing(self, path: str, began: float, fetch: Callable[[], Fetched]) -> Fetched:
        promise: Future[Summary | None] = Future()
        self.note(path, began, promise)
        fetched = None
        try:
            return (fetched := fetch())
        finally:
            promise.set_result(fetched.summary if fetched else None)
            if fetched:
                self.note(path, began, fetched.summary)

    def since(self, path: str, moment: float, *, may_wait: bool) -> Sighting | None:
        """From a request that began after that moment."""
        began, glimpse = self._latest.get(path, (0, None))
        if began <= moment:
            return None
        if isinstance(glimpse, Future):
            glimpse = glimpse.result() if may_wait else None
        return Sighting(glimpse, began) if glimpse else None
