"""Running one backfill, replay or sweep from start to end. An ordinary Checker makes its checks."""

import time
from collections.abc import Callable, Iterable

from sqlalchemy import Connection

from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Scope, Stage, Totals
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.notices import log_notices
from fcrepo_lint.store import inbox, jobs
from fcrepo_lint.store.backend.sql import batches
from fcrepo_lint.store.content import requests
from fcrepo_lint.store.counts import coverage
from fcrepo_lint.store.database import Store
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.wiring import Pipeline

_FAILURES_SHOWN = 20
_SEEDS_AT_A_TIME = 2000


class JobRun:
    """Every step is committed, so another run with the same key goes on from wherever this one ends."""

    def __init__(self, pipeline: Pipeline, key: str, origin: Origin, scope: Scope) -> None:
        self._pipeline, self._store = pipeline, pipeline.store
        with self._store.writing() as connection:
            earlier = jobs.find(connection, key)
            self.job = earlier or jobs.create(connection, key, origin, scope, self._store.clock.now())
        self._has_queued_ownerless_sets = False
        self.is_resumed = earlier is not None

    def seed(self, tasks: Callable[[Scope], Iterable[Task]]) -> None:
        if self.job.stage is not Stage.SEEDING:
            return
        is_crawl = False
        for batch in batches(tasks(self.job.scope), _SEEDS_AT_A_TIME):
            is_crawl = is_crawl or any(task.descend and task.path not in self.job.scope.retried for task in batch)
            with self._store.writing() as connection:
                jobs.add_items(connection, self.job, batch, self._store.clock.now())
        covers_everything = self.job.origin is not Origin.REPLAY and (is_crawl or self.job.scope.since is None)
        self._advance(Stage.CRAWLING if covers_everything else Stage.FINISHING)

    def is_finished(self) -> bool:
        """Reads the job's progress, and starts its next stage if the current one has no tasks left."""
        with self._store.reading() as connection:
            is_waiting = inbox.has_rows_of(connection, self.job.id)
            self._refresh(connection)
        if self.job.done < self.job.total:
            if not is_waiting:
                with self._store.writing() as connection:
                    jobs.requeue_open_items(connection, self.job, self._store.clock.now())
            return False
        if self.job.stage is Stage.CRAWLING:
            self._add_unreached()
            return self.is_finished()
        if not self._has_queued_ownerless_sets:
            self._queue_sets_without_owner()
            return self.is_finished()
        return not is_waiting and not self._waits_for_content()

    def finish(self, also: Callable[[Connection], None] = lambda _: None) -> Totals:
        """Ends the job and writes its notice in one transaction, so that the notice cannot be written twice."""
        with self._store.reading() as connection:
            self._refresh(connection)
            by_rule = jobs.open_findings(connection, self.job)
            pending = jobs.count_pending(connection, self.job)
            failures = jobs.failures(connection, self.job, _FAILURES_SHOWN)
        started_at = self._store.clock.time_of_day(self.job.started_at)
        totals = Totals(
            job=self.job,
            started_at=started_at,
            finished_at=time.time(),
            by_rule=by_rule,
            failures=failures,
            pending=pending,
        )
        with self._store.writing() as connection:
            notice = self._pipeline.notice_writer.finished(connection, totals)
            jobs.retire(connection, self.job)
            coverage.note_full_pass(connection, totals)
            also(connection)
        log_notices([notice])
        self._pipeline.control.wake_senders()
        if coverage.is_count_outdated_by(self.job):
            coverage.recount(self._store)
        return totals

    def _waits_for_content(self) -> bool:
        """The inbox is read last, because a content check that ends may queue its binary there."""
        if not self._pipeline.settings.content.is_on:
            return False
        with self._store.reading() as connection:
            return bool(requests.some_of(connection, self.job.id, 1)) or inbox.has_rows_of(connection, self.job.id)

    def _refresh(self, connection: Connection) -> None:
        job = jobs.find(connection, self.job.key)
        if job is None or job.id != self.job.id:
            raise Failure(f"This {self.job.origin} was restarted by another process, which is now running it.")
        self.job = job

    def _add_unreached(self) -> None:
        """Queues the stored resources that the crawl did not reach, so that Fedora is asked whether they are gone."""
        for top in self.job.scope.paths:
            after = ""
            while True:
                with self._store.reading() as connection:
                    unreached = jobs.unreached(connection, self.job, top, after)
                if not unreached:
                    break
                with self._store.writing() as connection:
                    jobs.add_items(
                        connection, self.job, (Task(path=path) for path in unreached), self._store.clock.now()
                    )
                after = unreached[-1]
        self._advance(Stage.FINISHING)

    def _queue_sets_without_owner(self) -> None:
        """Queues the sets for which the crawl found no owner, so that Fedora is asked what links to them."""
        after = ""
        while True:
            with self._store.reading() as connection:
                sets = jobs.without_owner(connection, self.job, after)
            if not sets:
                break
            with self._store.writing() as connection:
                tasks = (self.job.task_for(Task(path=path)) for path in sets)
                inbox.add(connection, tasks, self._store.clock.now(), backlog=True)
            after = sets[-1]
        self._has_queued_ownerless_sets = True
        self._pipeline.control.wake_checkers()

    def _advance(self, stage: Stage) -> None:
        with self._store.writing() as connection:
            jobs.advance(connection, self.job, stage)
            self._refresh(connection)
        self._pipeline.control.wake_checkers()


def abandon(store: Store, key: str) -> None:
    with store.writing() as connection:
        if job := jobs.find(connection, key):
            jobs.retire(connection, job)
