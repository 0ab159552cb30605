"""What a crawl has just fetched, kept until the checks that follow have used it."""

import threading
import time
from collections import OrderedDict

from fcrepo_lint.fedora.repository import Fetched
from fcrepo_lint.model.memory import Sighting

_MOST_DESCRIPTIONS = 4000
_MOST_SUMMARIES = 4000
_FRESH_SECONDS = 60


class Larder:
    """Like memory, it may acquit but not convict: a resource that seems faulty is fetched again."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._descriptions: OrderedDict[str, tuple[Fetched, float]] = OrderedDict()
        self._containers: OrderedDict[str, Sighting] = OrderedDict()

    def stock(self, fetched: dict[str, Fetched], at: float) -> None:
        with self._lock:
            self._descriptions.update((path, (each, at)) for path, each in fetched.items())
            while len(self._descriptions) > _MOST_DESCRIPTIONS:
                self._descriptions.popitem(last=False)

    def take(self, path: str, since: float) -> tuple[Fetched, float] | None:
        with self._lock:
            kept = self._descriptions.pop(path, None)
        return kept if kept and _is_fresh(kept[1], since) else None

    def __contains__(self, path: str) -> bool:
        return path in self._descriptions

    def note_container(self, path: str, sighting: Sighting) -> None:
        with self._lock:
            self._containers[path] = sighting
            if len(self._containers) > _MOST_SUMMARIES:
                self._containers.popitem(last=False)

    def container(self, path: str, since: float) -> Sighting | None:
        sighting = self._containers.get(path)
        return sighting if sighting and _is_fresh(sighting.at, since) else None


def _is_fresh(at: float, since: float) -> bool:
    return at >= max(since, time.time() - _FRESH_SECONDS)
