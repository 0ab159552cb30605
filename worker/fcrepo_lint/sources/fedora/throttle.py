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
        self._rate_of_a_slot = per_second and per_second / concurrency
        self._own_slots, self._lending = concurrency, threading.Lock()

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

    @contextmanager
    def lending(self, slots: int) -> Iterator[None]:
        """Leaves this many concurrent requests, and their share of the rate, to another process."""
        for _ in range(slots):
            self._slots.acquire()
        self._count_slots(-slots)
        try:
            yield
        finally:
            self._count_slots(slots)
            self._slots.release(slots)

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

    def _count_slots(self, change: int) -> None:
        with self._lending:
            self._own_slots += change
            self._rate_limit.change_to(self._rate_of_a_slot and self._rate_of_a_slot * self._own_slots)

    def _wait_for_pause(self) -> None:
        while (remaining := self._paused_until - time.monotonic()) > 0:
            time.sleep(remaining)
