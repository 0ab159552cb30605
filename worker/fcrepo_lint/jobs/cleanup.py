"""The loop that keeps the store from growing for ever."""

import time
from collections.abc import Callable
from functools import partial

from sqlalchemy import Connection

from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Job, Stage
from fcrepo_lint.recording.notices import log_notices
from fcrepo_lint.running.lease import Lease
from fcrepo_lint.running.loops import repeat
from fcrepo_lint.store import jobs, outbox
from fcrepo_lint.store.pruning import prune_some
from fcrepo_lint.wiring import Pipeline

_EVERY_SECONDS = 3600
# How long a backfill that was killed waits for its command to be run again.
_ABANDONED_SECONDS = 30 * 86400
# Notices for Slack are held until their job ends, but no longer than this: the job may take weeks, or be killed.
_LONGEST_HOLD_SECONDS = 86400


class Cleanup:
    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline, self._store = pipeline, pipeline.store

    def run(self) -> None:
        repeat("cleanup", self._step, self._pipeline.control)

    def clean_up(self) -> None:
        with self._store.reading() as connection:
            known = jobs.every(connection).values()
        for job in known:
            if job.stage is Stage.OVER or self._retire_if_abandoned(job):
                self._in_steps(partial(jobs.delete_some_rows, job=job))
        with self._store.writing() as connection:
            for job_id in outbox.jobs_holding_since(connection, time.time() - _LONGEST_HOLD_SECONDS):
                outbox.release(connection, job_id)
            missed = self._pipeline.notice_writer.announce_missed_resolutions(connection)
        log_notices(missed)
        self._in_steps(lambda connection: prune_some(connection, self._pipeline.settings.store, time.time()) > 0)

    def _step(self) -> float:
        self.clean_up()
        return _EVERY_SECONDS

    def _retire_if_abandoned(self, job: Job) -> bool:
        # A replay is never resumed.
        is_turned_off = job.origin is Origin.SWEEP and self._pipeline.settings.timing.sweep is None
        may_go_on = job.origin is not Origin.REPLAY and not is_turned_off
        if may_go_on and self._store.clock.now() - job.started_at < _ABANDONED_SECONDS:
            return False
        with Lease(self._store, job.key).held() as is_ours:
            if is_unattended := is_ours():
                with self._store.writing() as connection:
                    jobs.retire(connection, job)
        return is_unattended

    def _in_steps(self, has_more: Callable[[Connection], bool]) -> None:
        while not self._pipeline.control.stopping.is_set():
            with self._store.writing() as connection:
                if not has_more(connection):
                    return
            time.sleep(0.01)  # Lets another writer in.
