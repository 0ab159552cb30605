"""Running the loops in threads, with their wake-ups, back-off and shutdown."""

import random
import signal
import threading
import time
from collections.abc import Callable, Mapping
from typing import Self

import structlog

from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.util.errors import Failure

log = structlog.get_logger()

# How soon a loop notices what another process wrote to the store.
POLL_SECONDS = 1.0
# How long running checks are given to finish when the process stops.
DRAIN_SECONDS = 5
_LONGEST_STORE_WAIT = 5
_REMINDER_SECONDS = 300


class LoopControl:
    """How the loops of one process wake and stop each other."""

    def __init__(self) -> None:
        self.stopping = threading.Event()
        # When each loop last began an iteration.
        self.progress_at: dict[str, float] = {}
        self._waiting_for_tasks: list[threading.Event] = []
        self._waiting_for_notices: list[threading.Event] = []

    def note_progress(self, loop: str) -> None:
        self.progress_at[loop] = time.monotonic()

    def wakeup_for_tasks(self) -> threading.Event:
        self._waiting_for_tasks.append(wakeup := threading.Event())
        return wakeup

    def wakeup_for_notices(self) -> threading.Event:
        self._waiting_for_notices.append(wakeup := threading.Event())
        return wakeup

    def wake_checkers(self) -> None:
        for wakeup in self._waiting_for_tasks:
            wakeup.set()

    def wake_senders(self) -> None:
        for wakeup in self._waiting_for_notices:
            wakeup.set()

    def stop(self) -> None:
        self.stopping.set()
        self.wake_checkers()
        self.wake_senders()


class Supervisor:
    """Stops all the loops on SIGTERM or SIGINT, or if one of them dies.

    Otherwise the worker would look healthy while it lost findings.
    """

    def __init__(self, control: LoopControl) -> None:
        self._control = control
        self._threads: list[threading.Thread] = []
        self._failure: Failure | None = None

    def __enter__(self) -> Self:
        # From a thread, because the handler may interrupt code that holds the event's own lock.
        self._handlers = {
            number: signal.signal(number, lambda *_: threading.Thread(target=self._control.stop).start())
            for number in (signal.SIGTERM, signal.SIGINT)
        }
        return self

    def __exit__(self, *_: object) -> None:
        """Waits briefly for the threads. Any that is still blocked can be abandoned, since its work is in the store."""
        self._control.stop()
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
            self._fail(Failure("A thread crashed; the log above says why. You can restart without losing anything."))
            log.exception("loop.died", loop=name)

    def _fail(self, failure: Failure) -> None:
        self._failure = self._failure or failure
        self._control.stop()


def repeat(name: str, step: Callable[[], float], control: LoopControl, wakeup: threading.Event | None = None) -> None:
    """Runs a step until the process stops, and through outages of the store.

    Each step gives the seconds to wait before the next. Setting `wakeup` ends that wait early.
    """
    outage = Outage("store", _LONGEST_STORE_WAIT, loop=name)
    while True:
        if wakeup:
            wakeup.clear()
        if control.stopping.is_set():
            return
        control.note_progress(threading.current_thread().name)
        try:
            rest = step()
        except StoreDown as error:
            control.stopping.wait(outage.failed(error))
        else:
            outage.ended()
            (wakeup or control.stopping).wait(rest)


def backoff(failures: int, longest: float, first: float = 0.5) -> float:
    """Seconds to wait after so many failures in a row, with jitter."""
    return min(longest, first * 2.0 ** min(failures - 1, 30)) * random.uniform(0.8, 1)


class Outage:
    """Tracks the failures of a service. It logs the outage, a reminder now and then, and the recovery."""

    def __init__(self, name: str, longest_wait: float, **fields: str) -> None:
        self._name, self._longest_wait, self._fields = name, longest_wait, fields
        self._logged_at = self._began_at = 0.0
        self.failures = 0
        self.reason: str | None = None

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began_at if self.failures else 0

    def failed(self, error: Exception) -> float:
        """Returns the seconds to wait."""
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
