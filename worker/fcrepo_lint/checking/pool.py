"""The checks that this process is running, or is about to run."""

import queue
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from functools import partial

from fcrepo_lint.checking.inspector import reason_for
from fcrepo_lint.model.outcomes import Outcome, Unchecked
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.util.daemon_threads import DaemonPool

_URGENT = -(1 << 30)


class Pool:
    def __init__(self, size: int, inspect: Callable[[Task], Outcome], finished: threading.Event) -> None:
        self._threads, self._inspect, self._finished = DaemonPool(size, "check"), inspect, finished
        self._futures: dict[Task, Future[Outcome]] = {}
        self._done: queue.SimpleQueue[Task] = queue.SimpleQueue()
        # Submitted, and not yet collected; and whether each is urgent.
        self.held: dict[Task, bool] = {}

    @property
    def urgent_count(self) -> int:
        return sum(self.held.values())

    @property
    def unfinished_count(self) -> int:
        return len(self.held) - self._done.qsize()

    def submit(self, tasks: Iterable[Task], *, is_urgent: bool = False) -> None:
        """Urgent tasks run first, in order.

        Then the deepest paths run, so that a crawl can reuse its recent fetches.
        """
        for task in tasks:
            future = self._threads.submit(partial(self._inspect, task), _URGENT if is_urgent else -task.path.count("/"))
            self.held[task], self._futures[task] = is_urgent, future
            future.add_done_callback(partial(self._note_done, task))

    def collect(self) -> list[Outcome]:
        outcomes = []
        for task in [self._done.get() for _ in range(self._done.qsize())]:
            del self.held[task]
            error = (future := self._futures.pop(task)).exception()
            outcomes.append(Unchecked(task=task, reason=reason_for(error, task)) if error else future.result())
        return outcomes

    def withdraw(self) -> list[Task]:
        """Returns the tasks that had not begun. Those that had can still be collected."""
        unstarted = [task for task, future in self._futures.items() if future.cancel()]
        for task in unstarted:
            del self.held[task], self._futures[task]
        return unstarted

    def close(self) -> list[Task]:
        unstarted = self.withdraw()
        self._threads.close()
        return unstarted

    def _note_done(self, task: Task, future: Future[Outcome]) -> None:
        if not future.cancelled():
            self._done.put(task)
            self._finished.set()
