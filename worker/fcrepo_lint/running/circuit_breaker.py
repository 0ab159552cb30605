"""The loop that holds checks back while Fedora as a whole is unavailable."""

import threading
from collections.abc import Callable

from fcrepo_lint.running.loops import POLL_SECONDS, LoopControl, Outage
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.util.errors import Unavailable

_LONGEST_WAIT = 10


class CircuitBreaker:
    """Without it, an outage would cost a failed request and a log line for every resource in the inbox."""

    def __init__(self, verify: Callable[[], None], control: LoopControl) -> None:
        self._verify, self._control = verify, control
        self._should_try_root = threading.Event()
        self._should_try_root.set()
        self.outage = Outage("fedora", _LONGEST_WAIT)
        self.allows_checks = False

    def note_failure(self) -> None:
        """After a failed check: tests Fedora's root, to see whether the whole repository is down."""
        self._should_try_root.set()

    def run(self) -> None:
        while not self._control.stopping.is_set():
            if self._should_try_root.wait(POLL_SECONDS / 2):
                self._should_try_root.clear()
                self._control.stopping.wait(self._try_root())

    def _try_root(self) -> float:
        try:
            self._verify()
        except (Unavailable, StoreDown) as error:
            self.allows_checks = False
            self.note_failure()
            return self.outage.failed(error)
        self.outage.ended()
        self.allows_checks = True
        self._control.wake_checkers()
        return POLL_SECONDS
