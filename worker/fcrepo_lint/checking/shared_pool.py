"""A backfill's checks, shared out among this process and others, since one interpreter can use only one core."""

import math
import queue
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

import structlog
from cachetools import LRUCache

from fcrepo_lint.checking import inspecting_process
from fcrepo_lint.checking.inspecting_process import Assignment, Report
from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.checking.pool import Pool
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.outcomes import Checked, Outcome, embedded_in
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.running.cpu_use import CpuUse
from fcrepo_lint.running.processes import ChildProcess
from fcrepo_lint.sources.fedora.embedding import NARROW
from fcrepo_lint.util.clock import Clock
from fcrepo_lint.util.errors import Failure

log = structlog.get_logger()

# A process takes a second or two to start, in which about this many resources would have been checked.
_FEWEST_RESOURCES = 1000
_MOST_CHILDREN_REMEMBERED = 20_000
# A process may have this many more tasks than another before its children are given to that one.
_UNEVEN = 100


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """What it takes to start the other processes."""

    # In all, this one included.
    processes: int
    # Whether the others start only once this one uses a whole core. Before that, they would only compete with Fedora.
    only_if_saturated: bool
    settings: Settings
    clock: Clock
    trusted_since: float
    observe_request: Callable[[float], None]


@dataclass(eq=False, slots=True)
class _Child:
    process: ChildProcess
    is_ready: bool = False
    held: set[Task] = field(default_factory=set)
    # How many tasks it has reported on, and how many of those have been collected. Each is counted by one thread.
    reported: int = 0
    accepted: int = 0


class SharedPool:
    """The processes divide fedora.concurrency and the rate limit. This one takes over from any that dies."""

    def __init__(self, own: Pool, inspector: Inspector, finished: threading.Event, sharing: Sharing) -> None:
        self._own, self._inspector, self._finished, self._sharing = own, inspector, finished, sharing
        concurrency = sharing.settings.fedora.concurrency
        self._others = min(sharing.processes, concurrency) - 1
        self._slots_each = concurrency // (self._others + 1)
        self._children: list[_Child] = []
        # Null stands for a child's death.
        self._reports: queue.SimpleQueue[tuple[_Child, Report | None]] = queue.SimpleQueue()
        # For a child: the process that has its description, null for this one, and how much busier that may be.
        self._fetched_by: LRUCache[str, tuple[_Child | None, float]] = LRUCache(_MOST_CHILDREN_REMEMBERED)
        self._resources, self._cpu_use = 0, CpuUse()
        self.held: dict[Task, bool] = {}

    @property
    def urgent_count(self) -> int:
        return sum(self.held.values())

    @property
    def unfinished_count(self) -> int:
        return self._own.unfinished_count + sum(
            len(each.held) - each.reported + each.accepted for each in self._children
        )

    def submit(self, tasks: Iterable[Task], *, is_urgent: bool = False) -> None:
        loads: dict[_Child | None, int] = {each: len(each.held) for each in self._children if each.is_ready}
        loads[None] = len(self._own.held)
        shares: dict[_Child | None, list[Task]] = defaultdict(list)
        for task in tasks:
            least = min(loads, key=loads.__getitem__)
            taker, most_extra = self._fetched_by.pop(task.path, (least, 0))
            if taker not in loads or loads[taker] > loads[least] + most_extra:
                taker = least
            shares[taker].append(task)
            loads[taker] += 1
            self.held[task] = is_urgent
            self._resources += 1
        for child, share in shares.items():
            if child is None:
                self._own.submit(share, is_urgent=is_urgent)
                continue
            child.held.update(share)
            with suppress(OSError):  # It has died, which its reader is about to report.
                child.process.connection.send(Assignment(share, is_urgent, self._sharing.clock))
        if self._resources >= _FEWEST_RESOURCES and self._others and self._would_others_help():
            self._start()

    def collect(self) -> list[Outcome]:
        outcomes = self._own.collect()
        self._note_children(outcomes if self._children else (), None)
        for child, report in [self._reports.get() for _ in range(self._reports.qsize())]:
            if child in self._children:
                outcomes += self._take_back(child) if report is None else self._accept(child, report)
        for outcome in outcomes:
            del self.held[outcome.task]
        self._resources += sum(1 for _ in embedded_in(outcomes))
        return outcomes

    def close(self) -> list[Task]:
        """Returns the tasks that will not be finished."""
        unfinished = self._own.close()
        while self._children:
            child = self._children.pop()
            child.process.kill()
            unfinished += child.held
        for task in unfinished:
            del self.held[task]
        return unfinished

    def _would_others_help(self) -> bool:
        return not self._sharing.only_if_saturated or self._cpu_use.is_saturated()

    def _start(self) -> None:
        settings, others, self._others = self._sharing.settings, self._others, 0
        rate = settings.fedora.max_requests_per_second
        share = {
            "concurrency": self._slots_each,
            "max_requests_per_second": rate and rate * self._slots_each / settings.fedora.concurrency,
        }
        theirs = settings.model_copy(update={"fedora": settings.fedora.model_copy(update=share)})
        arguments = theirs, self._inspector.linter.fingerprint(), self._sharing.trusted_since
        try:
            for _ in range(others):
                self._children.append(child := _Child(ChildProcess(inspecting_process.serve, *arguments)))
                threading.Thread(target=self._read, args=(child,), name="check-reports", daemon=True).start()
                log.info("process.started", pid=child.process.pid)
        except Failure as failure:
            log.warning("process.not_started", reason=str(failure))

    def _read(self, child: _Child) -> None:
        try:
            ready = child.process.connection.recv()
            with self._inspector.repository.lending(self._slots_each):
                self._hand_over(child, ready)
                while True:
                    self._hand_over(child, child.process.connection.recv())
        except (EOFError, OSError):
            pass
        finally:
            self._hand_over(child, None)

    def _hand_over(self, child: _Child, report: Report | None) -> None:
        child.reported += len(report.outcomes) if report else 0
        self._reports.put((child, report))
        self._finished.set()

    def _accept(self, child: _Child, report: Report) -> list[Outcome]:
        if not child.is_ready:
            child.is_ready = True
            waiting = self._own.withdraw()
            for is_urgent in (True, False):
                self.submit([task for task in waiting if self.held[task] == is_urgent], is_urgent=is_urgent)
        child.accepted += len(report.outcomes)
        child.held.difference_update((each.task for each in report.outcomes), report.returned)
        self._note_children(report.outcomes, child)
        self._check_here(report.returned)
        for seconds in report.request_seconds:
            self._sharing.observe_request(seconds)
        for level, entry in report.log:
            getattr(log, level)(**entry)
        return report.outcomes

    def _note_children(self, outcomes: Iterable[Outcome], process: _Child | None) -> None:
        for outcome in (each for each in outcomes if isinstance(each, Checked)):
            if len(children := list(islice(outcome.children, NARROW.children + 1))) <= NARROW.children:
                # Elsewhere each would cost a request. That pays for a branch of the crawl, but not for one file.
                are_leaves = outcome.summary.lists_files or outcome.summary.membership is not None
                self._fetched_by.update(
                    {each.path: (process, math.inf if are_leaves else _UNEVEN) for each in children}
                )

    def _take_back(self, child: _Child) -> list[Outcome]:
        self._children.remove(child)
        child.process.close()
        log.warning("process.died", pid=child.process.pid)
        self._check_here(child.held)
        return []

    def _check_here(self, tasks: Iterable[Task]) -> None:
        for task in tasks:
            self._own.submit([task], is_urgent=self.held[task])
