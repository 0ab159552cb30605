"""A process that checks the tasks that its parent sends, and sends back the outcomes. It only reads."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import structlog
from structlog.typing import EventDict, WrappedLogger

from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.checking.pool import Pool
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.outcomes import Outcome
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.sources.fedora.crawl import TasksFor
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.earlier_checks import StoredChecks
from fcrepo_lint.util.clock import Clock
from fcrepo_lint.util.errors import Failure

# A longer list of children would have to be held in memory to be sent.
_MOST_CHILDREN_SENT = 50_000
_GATHER_SECONDS = 0.02


class Assignment(NamedTuple):
    tasks: Sequence[Task]
    is_urgent: bool
    # The parent's, since the times of all checks are compared with one another.
    clock: Clock


@dataclass(slots=True)
class Report:
    outcomes: list[Outcome] = field(default_factory=list)
    # The parent has to check these itself.
    returned: list[Task] = field(default_factory=list)
    request_seconds: list[float] = field(default_factory=list)
    # Each entry's level and fields.
    log: list[tuple[str, EventDict]] = field(default_factory=list)


def serve(
    receive: Callable[[], Assignment],
    send: Callable[[Report], None],
    settings: Settings,
    rules: str,
    trusted_since: float,
) -> None:
    """Its first report is empty, and says that it is ready. It ends without one if its rules are not the parent's."""
    request_seconds, entries = queue.SimpleQueue[float](), queue.SimpleQueue[tuple[str, EventDict]]()

    def keep(_: WrappedLogger, level: str, entry: EventDict) -> EventDict:
        entries.put((level, entry))
        raise structlog.DropEvent

    structlog.configure(processors=[structlog.processors.format_exc_info, keep])
    try:
        linter, store = Linter(settings.rules, settings.limits), Store.open(settings.store, create=False)
    except Failure:
        return
    if linter.fingerprint() != rules:
        return
    _all_of(entries)  # The parent has logged the same warnings about the rules.
    inspector = Inspector(Repository(settings.fedora, settings.limits, request_seconds.put), linter, store.clock)
    wakeup, assignments = threading.Event(), queue.SimpleQueue[Assignment]()
    pool = Pool(settings.fedora.concurrency + 1, partial(_inspect, inspector, store, trusted_since), wakeup)

    def listen() -> None:
        while True:
            assignments.put(receive())
            wakeup.set()

    threading.Thread(target=listen, daemon=True).start()
    send(Report())
    while wakeup.wait():
        wakeup.clear()
        for tasks, is_urgent, clock in _all_of(assignments):
            store.clock.set_to(clock)
            pool.submit(tasks, is_urgent=is_urgent)
        if outcomes := pool.collect():
            send(replace(_report(outcomes), request_seconds=_all_of(request_seconds), log=_all_of(entries)))
            time.sleep(_GATHER_SECONDS)


def _inspect(inspector: Inspector, store: Store, trusted_since: float, task: Task) -> Outcome:
    return inspector.inspect(task, StoredChecks(store, max(task.fresh_since, trusted_since)))


def _report(outcomes: Sequence[Outcome]) -> Report:
    report = Report()
    for outcome in outcomes:
        children = outcome.children
        if isinstance(children, TasksFor):
            iris = list(islice(children.iris, _MOST_CHILDREN_SENT + 1))
            if len(iris) > _MOST_CHILDREN_SENT:
                report.returned.append(outcome.task)
                continue
            children = replace(children, iris=iris)
        report.outcomes.append(outcome if children is outcome.children else replace(outcome, children=children))
    return report


def _all_of(waiting: "queue.SimpleQueue[Any]") -> list[Any]:
    return [waiting.get() for _ in range(waiting.qsize())]
