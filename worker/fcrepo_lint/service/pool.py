"""The threads that run checks."""

import queue
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress

import structlog

from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.work import Task
from fcrepo_lint.service.outcomes import Outcome, Unchecked

log = structlog.get_logger()


class Pool:
    """Unlike a ThreadPoolExecutor's, these threads do not keep the process from ending while Fedora stalls."""

    def __init__(self, size: int, inspect: Callable[[Task], Outcome], finished: threading.Event) -> None:
        self._size, self._inspect, self._finished = size, inspect, finished
        self._waiting: queue.SimpleQueue[Task | None] = queue.SimpleQueue()
        self._outcomes: queue.SimpleQueue[Outcome] = queue.SimpleQueue()
        # Submitted, and not yet collected.
        self.held: set[Task] = set()
        for number in range(size):
            threading.Thread(target=self._work, name=f"check-{number}", daemon=True).start()

    def submit(self, tasks: Iterable[Task]) -> None:
        for task in tasks:
            self.held.add(task)
            self._waiting.put(task)

    def collect(self) -> list[Outcome]:
        outcomes = [self._outcomes.get() for _ in range(self._outcomes.qsize())]
        self.held.difference_update(outcome.task for outcome in outcomes)
        return outcomes

    def close(self) -> list[Task]:
        """Gives back the tasks that had not begun. Those that had can still be collected."""
        unstarted = []
        with suppress(queue.Empty):
            while task := self._waiting.get_nowait():
                unstarted.append(task)
        self.held.difference_update(unstarted)
        for _ in range(self._size):
            self._waiting.put(None)
        return unstarted

    def _work(self) -> None:
        while task := self._waiting.get():
            self._outcomes.put(self._outcome_of(task))
            self._finished.set()

    def _outcome_of(self, task: Task) -> Outcome:
        try:
            return self._inspect(task)
        except Failure as error:
            return Unchecked(task=task, reason=str(error))
        except Exception as error:
            # One resource that trips a bug must not stop the checking of all the others.
            log.exception("check.crashed", path=task.path)
            return Unchecked(task=task, reason=f"The check failed with {type(error).__name__}; please report this.")
