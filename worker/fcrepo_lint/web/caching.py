"""Keeping an answer for as long as it was dear to get."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")
_TIMES_ITS_COST = 20
_CHEAP_SECONDS = 0.05


class Thrifty(Generic[T]):
    """A small store's counts are always fresh, and a huge one's take a twentieth of the time at most."""

    def __init__(self, compute: Callable[[], T]) -> None:
        self._compute, self._lock = compute, threading.Lock()
        self._kept: tuple[T, float] | None = None

    def get(self) -> T:
        with self._lock:
            if self._kept is None or time.monotonic() >= self._kept[1]:
                began, value = time.monotonic(), self._compute()
                cost = time.monotonic() - began
                self._kept = value, time.monotonic() + (cost * _TIMES_ITS_COST if cost > _CHEAP_SECONDS else 0)
            return self._kept[0]
