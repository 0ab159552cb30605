"""Caching a count that is slow to get."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

from cachetools import TLRUCache, cached

T = TypeVar("T")
_TIMES_ITS_COST = 20
_CHEAP_SECONDS = 0.05


def cached_if_slow(compute: Callable[[], T]) -> Callable[[], T]:
    """Caches a slow result for 20 times as long as it took to compute. A quick result is not cached."""

    @cached(TLRUCache(1, lambda _, kept, now: now + kept[1]), condition=threading.Condition())
    def with_lifetime() -> tuple[T, float]:
        began, value = time.monotonic(), compute()
        cost = time.monotonic() - began
        return value, cost * _TIMES_ITS_COST if cost > _CHEAP_SECONDS else 0

    return lambda: with_lifetime()[0]
