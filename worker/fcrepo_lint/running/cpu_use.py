"""Telling whether this process's speed is limited by its one interpreter."""

import time

_PERIOD_SECONDS = 3
_SATURATED_SHARE = 0.9


class CpuUse:
    def __init__(self) -> None:
        self._since, self._used = time.monotonic(), time.process_time()

    def is_saturated(self) -> bool:
        """True when a few seconds have passed in which it used a whole core. Each period is judged once."""
        now, used = time.monotonic(), time.process_time()
        if now - self._since < _PERIOD_SECONDS:
            return False
        share = (used - self._used) / (now - self._since)
        self._since, self._used = now, used
        return share >= _SATURATED_SHARE
