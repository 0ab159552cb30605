"""The time by which checks are scheduled and put in order."""

import time


class Clock:
    """It starts at the time of day, and then ignores the system clock, which someone may set forward or back.

    Times that people see, and the ends of waivers, use the system clock.
    """

    def __init__(self) -> None:
        self._offset = time.time() - time.monotonic()

    def now(self) -> float:
        return time.monotonic() + self._offset

    def advance_to(self, moment: float) -> None:
        """So that it is never behind a time that another process, or an earlier run, has stored."""
        self._offset = max(self._offset, moment - time.monotonic())

    def time_of_day(self, moment: float) -> float:
        return time.time() + moment - self.now()
