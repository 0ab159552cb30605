"""Running a backfill or a replay in the command's own process, until it is finished."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, repeat

import structlog

from fcrepo_lint.jobs.cleanup import Cleanup
from fcrepo_lint.jobs.content.loop import ContentLoop
from fcrepo_lint.jobs.run import JobRun, abandon
from fcrepo_lint.jobs.storage_pass import StoragePass, is_stranded
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Job, Scope, Totals
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.running.lease import Lease
from fcrepo_lint.running.loops import Supervisor
from fcrepo_lint.store import jobs, outbox
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.store.inbox import LEASE_SECONDS, URGENT
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.wiring import Pipeline

log = structlog.get_logger()

_PROGRESS_SECONDS = 0.1
# How long Fedora, or a sink, may keep failing before the command gives up. As multiples of fedora.timeout.
_FEDORA_TIMEOUTS = 4
_SINK_TIMEOUTS = 1


@dataclass(frozen=True, kw_only=True)
class Plan:
    key: str
    origin: Origin
    scope: Scope
    seeds: Callable[[Scope], Iterable[Task]]
    restart: bool = False
    # How many processes may check, this one included.
    processes: int = 1
    # Whether the others start only once this one uses a whole core.
    only_if_saturated: bool = False
    # If given, it takes the place of `seeds`.
    storage: StoragePass | None = None


@dataclass(frozen=True, kw_only=True)
class JobResult:
    totals: Totals
    # For each sink that has not taken all its notices, how many wait.
    undelivered: dict[str, int]


def run_in_foreground(pipeline: Pipeline, plan: Plan, watch: Callable[[Job], None]) -> JobResult:
    with Supervisor(pipeline.control) as supervisor:
        lease = Lease(pipeline.store, plan.key)
        # The lease of one that was killed has to run out first.
        with lease.held(timeout=LEASE_SECONDS + 1, stopping=pipeline.control.stopping) as is_ours:
            if not is_ours():
                raise Failure(f"The same {plan.origin} is already running on this store; wait for it, or stop it.")
            totals = _run(pipeline, plan, supervisor, watch)
        undelivered = wait_for_delivery(pipeline)
        Cleanup(pipeline).clean_up()
    return JobResult(totals=totals, undelivered=undelivered)


def _run(pipeline: Pipeline, plan: Plan, supervisor: Supervisor, watch: Callable[[Job], None]) -> Totals:
    with pipeline.store.reading() as connection:
        earlier = jobs.find(connection, plan.key)
    scope = replace(plan.scope, reads_storage=plan.storage is not None)
    if earlier and earlier.scope.since is not None and scope.since is not None and not plan.restart:
        # More has changed since the killed run chose its resources, so they are chosen again, over both periods.
        scope = replace(scope, since=min(scope.since, earlier.scope.since))
    is_restarted = plan.restart or is_stranded(earlier, plan.storage)
    if earlier and (is_restarted or scope.since is not None or not pipeline.rule_changes.are_same_throughout(earlier)):
        abandon(pipeline.store, plan.key)
    run = JobRun(pipeline, plan.key, plan.origin, scope)
    log.info(f"{plan.origin}.{'resumed' if run.is_resumed else 'started'}", done=run.job.done)
    _seed(run, plan, pipeline, watch)
    # Live events are left to the worker, whose sinks may not be this process's.
    checker = pipeline.checker(
        [URGENT, run.job.id], only_job=run.job.id, processes=plan.processes, only_if_saturated=plan.only_if_saturated
    )
    supervisor.start({"reconcile": checker.run, **pipeline.supporting_loops()})
    if pipeline.settings.content.is_on:
        supervisor.start({"content": ContentLoop(pipeline, run.job).run})
    pauses = _pauses()
    while not _is_finished(run):
        watch(run.job)
        if pipeline.control.stopping.wait(next(pauses)):
            raise _stopped(run.job, "It was stopped.")
        outage = pipeline.circuit_breaker.outage
        if outage.seconds > _FEDORA_TIMEOUTS * pipeline.settings.fedora.timeout:
            raise _stopped(run.job, str(outage.reason))
    watch(run.job)
    log.info("fedora.usage", requests=int(pipeline.counters.fedora_total("count")))
    return run.finish()


def _seed(run: JobRun, plan: Plan, pipeline: Pipeline, watch: Callable[[Job], None]) -> None:
    def keep_going() -> None:
        with pipeline.store.reading() as connection:
            job = jobs.find(connection, plan.key) or run.job
        watch(job)
        if pipeline.control.stopping.is_set():
            raise _stopped(job, "It was stopped.")

    if (storage := plan.storage) and run.job.scope.reads_storage:
        # First, because this seeding records checks, and those belong to the present rules.
        pipeline.catch_up_with_settings(run.job)
        run.seed(lambda _: storage.seeds(run.job, keep_going))
    else:
        run.seed(lambda scope: _until_stopped(plan.seeds(scope), pipeline, run.job))
        pipeline.catch_up_with_settings(run.job)


def _is_finished(run: JobRun) -> bool:
    try:
        return run.is_finished()
    except StoreDown:
        return False  # The checker logs it, and waits for the store to come back.


def _until_stopped(tasks: Iterable[Task], pipeline: Pipeline, job: Job) -> Iterable[Task]:
    for task in tasks:
        if pipeline.control.stopping.is_set():
            raise _stopped(job, "It was stopped.")
        yield task


def _stopped(job: Job, why: str) -> Failure:
    advice = "run it again" if job.origin is Origin.REPLAY else "the same command goes on from there"
    return Failure(f"{why} The {job.origin} has done {job.done:,} resources; {advice}.")


def wait_for_delivery(pipeline: Pipeline) -> dict[str, int]:
    """Waits until the current notices are delivered, or delivery stalls. Returns how many are left for each sink."""
    timeout = max(_SINK_TIMEOUTS * pipeline.settings.fedora.timeout, LEASE_SECONDS + 3)
    timeout += max((sink.grouping or 0 for sink in pipeline.settings.sinks), default=0)
    with pipeline.store.reading() as connection:
        last = outbox.last_number(connection)
    waiting: dict[str, int] = {}
    moved_at, pauses = time.monotonic(), _pauses()
    while True:
        with pipeline.store.reading() as connection:
            now_waiting = {
                name: count
                for name, count in outbox.depths(connection, hold=outbox.FREE, up_to=last).items()
                if name in pipeline.senders
            }
        if now_waiting != waiting:
            waiting, moved_at = now_waiting, time.monotonic()
        if not waiting or time.monotonic() - moved_at > timeout or pipeline.control.stopping.wait(next(pauses)):
            return waiting


def _pauses() -> Iterator[float]:
    """Short at first, since the wait is often over at once."""
    return chain([0.005, 0.01, 0.02, 0.04], repeat(_PROGRESS_SECONDS))
