"""Making the requests of one check side by side."""

import queue
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def map_in_threads(ask: Callable[[Item], Result], items: Sequence[Item], threads: int) -> Iterator[Result]:
    """In any order. The first failure is raised, and nothing more is begun.

    Unlike a ThreadPoolExecutor's, these threads do not keep the process from ending while Fedora stalls.
    """
    waiting, ended = iter(items), threading.Event()
    answers: queue.SimpleQueue[Result | BaseException] = queue.SimpleQueue()

    def work() -> None:
        try:
            for item in waiting:
                if ended.is_set():
                    return
                answers.put(ask(item))
        except BaseException as error:  # noqa: BLE001 (it is raised again in the caller's thread)
            answers.put(error)
            ended.set()

    for _ in range(min(threads, len(items))):
        threading.Thread(target=work, name="fetch", daemon=True).start()
    try:
        for _ in items:
            if isinstance(answer := answers.get(), BaseException):
                raise answer
            yield answer
    finally:
        ended.set()
