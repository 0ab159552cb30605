"""The time by which checks are scheduled and put in order."""

import time


class Clock:
    """Starts at the time of day, and then ignores changes to the system clock.

    Times that people see, and the ends of waivers, use the system clock.
    """

    def __init__(self) -> None:
        self._offset = time.time() - time.monotonic()

    def now(self) -> float:
        return time.monotonic() + self._offset

    def advance_to(self, moment: float) -> None:
        """Moves the clock forward, so that it is never behind a time that another process or run has stored."""
        self._offset = max(self._offset, moment - time.monotonic())

    def set_to(self, other: "Clock") -> None:
        """The other may be another process's, since all on one machine have the same monotonic time."""
        self._offset = other._offset

    def time_of_day(self, moment: float) -> float:
        return time.time() + moment - self.now()
