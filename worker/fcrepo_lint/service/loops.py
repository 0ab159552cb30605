"""Running loops side by side, and the waiting that they all do."""

import random
import signal
import threading
import time
from collections.abc import Callable, Mapping
from typing import Self

import structlog

from fcrepo_lint.model.errors import Failure
from fcrepo_lint.store.database import StoreDown

log = structlog.get_logger()

# How soon a loop notices what another process wrote to the store.
POLL_SECONDS = 1.0
# How long running checks are given to finish when the process stops.
DRAIN_SECONDS = 5
_LONGEST_STORE_WAIT = 5
_REMINDER_SECONDS = 300


class Signals:
    """How the loops of one process wake and stop each other."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        # When each loop last went round.
        self.pulses: dict[str, float] = {}
        self._work_bells: list[threading.Event] = []
        self._notice_bells: list[threading.Event] = []

    def pulse(self, loop: str) -> None:
        self.pulses[loop] = time.monotonic()

    def work_bell(self) -> threading.Event:
        self._work_bells.append(bell := threading.Event())
        return bell

    def notice_bell(self) -> threading.Event:
        self._notice_bells.append(bell := threading.Event())
        return bell

    def announce_work(self) -> None:
        for bell in self._work_bells:
            bell.set()

    def announce_notices(self) -> None:
        for bell in self._notice_bells:
            bell.set()

    def stop(self) -> None:
        self.stopping.set()
        self.announce_work()
        self.announce_notices()


class Supervisor:
    """If one loop dies, all stop: a worker that only seems alive loses findings. So they do on SIGTERM and SIGINT."""

    def __init__(self, signals: Signals) -> None:
        self._signals = signals
        self._threads: list[threading.Thread] = []
        self._failure: Failure | None = None

    def __enter__(self) -> Self:
        # From a thread, because the handler may interrupt code that holds the event's own lock.
        self._handlers = {
            number: signal.signal(number, lambda *_: threading.Thread(target=self._signals.stop).start())
            for number in (signal.SIGTERM, signal.SIGINT)
        }
        return self

    def __exit__(self, *_: object) -> None:
        """Whatever is still stuck on the network after the wait is safe to abandon: it is all in the store."""
        self._signals.stop()
        deadline = time.monotonic() + DRAIN_SECONDS + 2
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        for number, handler in self._handlers.items():
            signal.signal(number, handler)
        if self._failure:
            raise self._failure

    def start(self, loops: Mapping[str, Callable[[], None]]) -> None:
        for name, loop in loops.items():
            thread = threading.Thread(target=self._run, args=(name, loop), name=name, daemon=True)
            thread.start()
            self._threads.append(thread)

    def _run(self, name: str, loop: Callable[[], None]) -> None:
        try:
            loop()
        except Failure as failure:
            self._fail(failure)
        except BaseException:
            self._fail(Failure("One of its loops died; the log above says why, and starting it again loses nothing."))
            log.exception("loop.died", loop=name)

    def _fail(self, failure: Failure) -> None:
        self._failure = self._failure or failure
        self._signals.stop()


def repeat(name: str, step: Callable[[], float], signals: Signals, bell: threading.Event | None = None) -> None:
    """Until the process stops, and through outages of the store. A step gives the seconds to rest; a bell ends it."""
    outage = Outage("store", _LONGEST_STORE_WAIT, loop=name)
    while True:
        if bell:
            bell.clear()
        if signals.stopping.is_set():
            return
        signals.pulse(threading.current_thread().name)
        try:
            rest = step()
        except StoreDown as error:
            signals.stopping.wait(outage.failed(error))
        else:
            outage.ended()
            (bell or signals.stopping).wait(rest)


def backoff(failures: int, longest: float, first: float = 0.5) -> float:
    """Seconds to wait after so many failures in a row, with jitter."""
    return min(longest, first * 2.0 ** min(failures - 1, 30)) * random.uniform(0.8, 1)


class Outage:
    """Counts the failures of something that we depend on, and logs its going and coming back without flooding."""

    def __init__(self, name: str, longest_wait: float, **fields: str) -> None:
        self._name, self._longest_wait, self._fields = name, longest_wait, fields
        self._logged_at = self._began_at = 0.0
        self.failures = 0
        self.reason: str | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began_at if self.failures else 0

    def failed(self, error: Exception) -> float:
        """Gives the seconds to wait."""
        self._began_at = self._began_at if self.failures else time.monotonic()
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
