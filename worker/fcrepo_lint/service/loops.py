"""Running loops side by side, and the waiting that they all do."""

import random
import threading
import time
from collections.abc import Callable, Mapping

import structlog

log = structlog.get_logger()

# How soon a loop notices what another process wrote to the store.
POLL_SECONDS = 1.0
_REMINDER_SECONDS = 300


class Signals:
    """How the loops of one process wake and stop each other."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        self.work = threading.Event()
        self._notice_bells: list[threading.Event] = []

    def notice_bell(self) -> threading.Event:
        self._notice_bells.append(bell := threading.Event())
        return bell

    def announce_notices(self) -> None:
        for bell in self._notice_bells:
            bell.set()

    def stop(self) -> None:
        self.stopping.set()
        self.work.set()
        self.announce_notices()


class Supervisor:
    """If one loop dies, all stop: a worker that only seems alive loses findings."""

    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self._threads: list[threading.Thread] = []
        self.has_failed = False

    def start(self, loops: Mapping[str, Callable[[], None]]) -> None:
        for name, loop in loops.items():
            thread = threading.Thread(target=self._run, args=(name, loop), name=name, daemon=True)
            self._threads.append(thread)
            thread.start()

    def stop(self, seconds: float) -> None:
        """Whatever is still stuck on the network after that is safe to abandon: it is all in the store."""
        self._signals.stop()
        deadline = time.monotonic() + seconds
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))

    def _run(self, name: str, loop: Callable[[], None]) -> None:
        try:
            loop()
        except BaseException:
            log.exception("loop.died", loop=name)
            self.has_failed = True
            self._signals.stop()


def backoff(failures: int, longest: float, first: float = 0.5) -> float:
    """Seconds to wait after so many failures in a row, with jitter."""
    return min(longest, first * 2.0 ** min(failures - 1, 30)) * random.uniform(0.8, 1)


class Outage:
    """Counts the failures of something that we depend on, and logs its going and coming back without flooding."""

    def __init__(self, name: str, longest_wait: float, **fields: str) -> None:
        self._name, self._longest_wait, self._fields = name, longest_wait, fields
        self._logged_at = 0.0
        self.failures = 0
        self.reason: str | None = None

    def failed(self, error: Exception) -> float:
        """Gives the seconds to wait."""
        self.failures += 1
        if str(error) != self.reason or time.monotonic() - self._logged_at > _REMINDER_SECONDS:
            log.error(f"{self._name}.unavailable", reason=str(error), **self._fields)
            self._logged_at = time.monotonic()
        self.reason = str(error)
        return backoff(self.failures, self._longest_wait)

    def ended(self) -> None:
        if self.failures:
            log.info(f"{self._name}.recovered", **self._fields)
        self.failures, self.reason = 0, None
