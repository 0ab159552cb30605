"""A pool of daemon threads. A ThreadPoolExecutor would keep the process from exiting while a server stalls."""

import math
import queue
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from functools import partial
from itertools import count
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class DaemonPool:
    def __init__(self, size: int, name: str) -> None:
        self._size, self._numbers = size, count()
        self._waiting: queue.PriorityQueue[tuple[float, int, Future[Any], Callable[[], Any] | None]]
        self._waiting = queue.PriorityQueue()
        for number in range(size):
            threading.Thread(target=self._work, name=f"{name}-{number}", daemon=True).start()

    def submit(self, call: Callable[[], Result], priority: float = 0) -> Future[Result]:
        """The lowest priority is begun first."""
        future: Future[Result] = Future()
        self._waiting.put((priority, next(self._numbers), future, call))
        return future

    def close(self) -> None:
        """The threads end when they have run whatever has not been cancelled."""
        for _ in range(self._size):
            self._waiting.put((math.inf, next(self._numbers), Future(), None))

    def _work(self) -> None:
        while True:
            _, _, future, call = self._waiting.get()
            if call is None:
                return
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(call())
                except BaseException as error:  # noqa: BLE001 (the future hands it to its owner)
                    future.set_exception(error)


def map_in_threads(call: Callable[[Item], Result], items: Sequence[Item], threads: int) -> Iterator[Result]:
    """Yields the results in order. After the first failure, no further call is started."""
    pool, running = DaemonPool(min(threads, len(items)), "fetch"), deque[Future[Result]]()
    try:
        for item in items:
            running.append(pool.submit(partial(call, item)))
            if len(running) > 4 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        for future in running:
            future.cancel()
        pool.close()
