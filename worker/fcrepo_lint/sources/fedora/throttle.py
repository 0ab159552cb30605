"""Limiting the load on Fedora: concurrent requests, requests a second, and pauses when it is overloaded."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fcrepo_lint.util.network import RateLimit

_FIRST_PAUSE = 0.25
_LONGEST_PAUSE = 10
_LONGEST_RETRY_AFTER = 300


class Throttle:
    def __init__(self, concurrency: int, per_second: float | None) -> None:
        self._slots = threading.Semaphore(concurrency)
        self._rate_limit = RateLimit(per_second)
        self._pause = self._paused_until = 0.0

    @property
    def has_recovered(self) -> bool:
        """Whether a request has been answered since the last sign of overload."""
        return self._pause == 0

    @contextmanager
    def turn(self) -> Iterator[None]:
        with self._slots:
            self._wait_for_pause()
            self._rate_limit.wait()
            yield

    def overloaded(self, retry_after: float | None = None) -> None:
        """Holds every thread back, for twice as long each time until a request succeeds."""
        now = time.monotonic()
        # Concurrent requests that fail together double the pause only once.
        if now >= self._paused_until:
            self._pause = min(_LONGEST_PAUSE, self._pause * 2 or _FIRST_PAUSE)
        asked = min(retry_after or 0, _LONGEST_RETRY_AFTER)
        self._paused_until = max(self._paused_until, now + max(self._pause, asked))

    def answered(self) -> None:
        self._pause = 0

    def _wait_for_pause(self) -> None:
        while (remaining := self._paused_until - time.monotonic()) > 0:
            time.sleep(remaining)
