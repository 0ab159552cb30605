"""Sharing work out among processes, since one interpreter can use only one core.

`concurrent.futures` has a process pool, but when one of its processes is killed it fails all the work in hand, or
waits for ever on half an answer. And its processes outlive a parent that is killed.
"""

import gc
import math
import multiprocessing
import os
import queue
import signal
import sys
import threading
import traceback
import weakref
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import structlog

from fcrepo_lint.util.errors import Failure

log = structlog.get_logger()

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Answer = TypeVar("Answer")

# One to work on and one to go on with, while the parent is busy.
_ITEMS_IN_HAND = 2
# Answers that come early wait for their turn. This bounds how many, for each process.
_ITEMS_AHEAD = 4
_MOST_DEATHS = 3
_CPU_QUOTA = Path("/sys/fs/cgroup/cpu.max")
# The parent's ends. A forked child closes its copies, or it would keep itself and its siblings alive.
_parent_ends: "weakref.WeakSet[Connection]" = weakref.WeakSet()


def available_cores() -> int:
    """The default for --jobs. A container is often allowed far fewer cores than it can see."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = _CPU_QUOTA.read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


def in_shares(items: Iterable[Item], size: int = 250) -> Iterator[list[Item]]:
    """Sending a piece of work to a process costs too much to do it for each resource."""
    remaining = iter(items)
    while share := list(islice(remaining, size)):
        yield share


def can_fork() -> bool:
    """A fork is ready at once. It is unsafe on macOS, and wherever another thread may be holding a lock."""
    return sys.platform == "linux" and threading.active_count() == 1


class ChildProcess:
    """Runs `serve(receive, send, *arguments)`, and ends at once when its parent closes it or dies.

    A fork inherits the arguments. Otherwise they are pickled. When the child has died, `connection` becomes readable
    and its `recv` raises EOFError or OSError.
    """

    def __init__(self, serve: Callable[..., None], *arguments: Any) -> None:
        context: Any = multiprocessing.get_context("fork" if can_fork() else "spawn")
        self.connection, theirs = multiprocessing.Pipe()
        _parent_ends.add(self.connection)
        self._process = context.Process(target=_run_child, args=(theirs, serve, arguments), daemon=True)
        # The collector would otherwise write to every object, and so copy the memory that a fork shares.
        gc.freeze()
        try:
            self._process.start()
        except OSError as error:
            raise Failure(f"Another process could not be started ({error.strerror}); give a lower --jobs.") from None
        finally:
            gc.unfreeze()
            theirs.close()
        self.pid: int = self._process.pid

    def close(self) -> None:
        self.connection.close()
        self.kill()

    def kill(self) -> None:
        """Unlike `close`, it is safe while another thread reads from the connection."""
        self._process.kill()
        self._process.join()


def _run_child(connection: Connection, serve: Callable[..., None], arguments: tuple[Any, ...]) -> None:
    for inherited in list(_parent_ends):
        inherited.close()
    # Ctrl-C reaches every process. The parent decides what comes of it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    received: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                received.put(connection.recv())
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError, ConnectionResetError):
        serve(received.get, connection.send, *arguments)


@dataclass(slots=True)
class _Piece:
    number: int
    item: Any
    deaths: int = 0


@dataclass(slots=True)
class _Worker:
    process: ChildProcess
    in_hand: deque[_Piece] = field(default_factory=deque)


class ProcessPool(Generic[Shared]):
    """Each process has its own copy of `shared`. With one job there are no processes, and the caller does the work."""

    def __init__(self, jobs: int, shared: Shared) -> None:
        self._jobs, self.shared = jobs, shared
        self._workers: list[_Worker] = []

    def __enter__(self) -> Self:
        self._fill()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def grow(self, jobs: int) -> None:
        """For when the work turns out to be more than it seemed."""
        self._jobs = max(self._jobs, jobs)

    def close(self) -> None:
        while self._workers:
            self._workers.pop().process.close()

    def map(self, function: Callable[[Shared, Item], Answer], items: Iterable[Item]) -> Iterator[Answer]:
        """In the order of the items. Those of a process that dies go to another, so `function` must only read."""
        if self._jobs <= 1:
            yield from (function(self.shared, item) for item in items)
            return
        pieces = (_Piece(number, item) for number, item in enumerate(items))
        returned: deque[_Piece] = deque()
        answers: dict[int, Answer] = {}
        turn = taken = 0
        while True:
            self._fill()
            while len((worker := min(self._workers, key=lambda each: len(each.in_hand))).in_hand) < _ITEMS_IN_HAND:
                has_room = taken - turn < _ITEMS_AHEAD * self._jobs
                piece = returned.popleft() if returned else next(pieces, None) if has_room else None
                if piece is None:
                    break
                taken = max(taken, piece.number + 1)
                worker.in_hand.append(piece)
                with suppress(OSError):  # It has died, which shows when its answer is read.
                    worker.process.connection.send((function, piece.item))
            if turn == taken:
                return
            self._collect(answers, returned, timeout=0 if turn in answers else None)
            if turn in answers:
                turn += 1
                yield answers.pop(turn - 1)

    def _fill(self) -> None:
        while len(self._workers) < self._jobs > 1:
            self._workers.append(_Worker(ChildProcess(_serve, self.shared)))

    def _collect(self, answers: dict[int, Any], returned: deque[_Piece], timeout: float | None) -> None:
        ready = wait([each.process.connection for each in self._workers], timeout)
        for worker in [each for each in self._workers if each.process.connection in ready]:
            try:
                is_answer, answer = worker.process.connection.recv()
            except (EOFError, OSError):
                returned += self._take_back(worker)
                continue
            if not is_answer:
                raise answer
            answers[worker.in_hand.popleft().number] = answer

    def _take_back(self, worker: _Worker) -> deque[_Piece]:
        self._workers.remove(worker)
        worker.process.close()
        log.warning("process.died", pid=worker.process.pid)
        if worker.in_hand:
            worker.in_hand[0].deaths += 1
            if worker.in_hand[0].deaths == _MOST_DEATHS:
                raise Failure(
                    f"{_MOST_DEATHS} processes in a row died on the same piece of work, perhaps for want of memory; "
                    "give a lower --jobs."
                )
        return worker.in_hand


def _serve(receive: Callable[[], Any], send: Callable[[Any], None], shared: Any) -> None:
    while True:
        function, item = receive()
        try:
            answer = True, function(shared, item)
        except Failure as failure:
            answer = False, Failure(str(failure))
        except Exception:  # noqa: BLE001 (the parent reports it, as it would its own)
            answer = False, RuntimeError(traceback.format_exc())
        send(answer)
