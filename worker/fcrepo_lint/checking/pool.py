"""The threads that run checks."""

import queue
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count

from fcrepo_lint.model.outcomes import Outcome, Unchecked, reason_for
from fcrepo_lint.model.tasks import Task

_URGENT = -(1 << 30)


class Pool:
    """Unlike a ThreadPoolExecutor's, these threads do not keep the process from ending while Fedora stalls."""

    def __init__(self, size: int, inspect: Callable[[Task], Outcome], finished: threading.Event) -> None:
        self._size, self._inspect, self._finished = size, inspect, finished
        self._waiting: queue.PriorityQueue[tuple[int, int, Task | None]] = queue.PriorityQueue()
        self._outcomes: queue.SimpleQueue[Outcome] = queue.SimpleQueue()
        self._numbers = count()
        # Submitted, and not yet collected; and whether each is urgent.
        self.held: dict[Task, bool] = {}
        for number in range(size):
            threading.Thread(target=self._work, name=f"check-{number}", daemon=True).start()

    @property
    def urgent_count(self) -> int:
        return sum(self.held.values())

    def submit(self, tasks: Iterable[Task], *, is_urgent: bool = False) -> None:
        """The urgent first, in order. Then the deepest, which keeps a crawl close to what it has just fetched."""
        for task in tasks:
            self.held[task] = is_urgent
            self._waiting.put((_URGENT if is_urgent else -task.path.count("/"), next(self._numbers), task))

    def collect(self) -> list[Outcome]:
        outcomes = [self._outcomes.get() for _ in range(self._outcomes.qsize())]
        for outcome in outcomes:
            del self.held[outcome.task]
        return outcomes

    def close(self) -> list[Task]:
        """Gives back the tasks that had not begun. Those that had can still be collected."""
        unstarted = []
        with suppress(queue.Empty):
            while task := self._waiting.get_nowait()[-1]:
                unstarted.append(task)
                del self.held[task]
        for _ in range(self._size):
            self._waiting.put((0, next(self._numbers), None))
        return unstarted

    def _work(self) -> None:
        while task := self._waiting.get()[-1]:
            self._outcomes.put(self._outcome_of(task))
            self._finished.set()

    def _outcome_of(self, task: Task) -> Outcome:
        try:
            return self._inspect(task)
        except BaseException as error:  # noqa: BLE001 (a thread that died would hold its task for ever)
            return Unchecked(task=task, reason=reason_for(error, task))
