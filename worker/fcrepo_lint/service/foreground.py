"""A backfill or a replay as a command: its own loops, for as long as the job takes."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import structlog

from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Job, Scope, Totals
from fcrepo_lint.model.work import Task
from fcrepo_lint.service.job import JobRun, abandon
from fcrepo_lint.service.lease import Lease
from fcrepo_lint.service.loops import Supervisor
from fcrepo_lint.service.runtime import Runtime
from fcrepo_lint.service.tidy import Tidier
from fcrepo_lint.store import jobs, outbox
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.store.inbox import LEASE_SECONDS, URGENT

log = structlog.get_logger()

_LOOK_SECONDS = 0.1
# How long Fedora, or a sink, may keep failing before the command gives up. As multiples of fedora.timeout.
_FEDORA_PATIENCE = 4
_SINK_PATIENCE = 1


@dataclass(frozen=True, kw_only=True)
class Plan:
    key: str
    origin: Origin
    scope: Scope
    seeds: Callable[[Scope], Iterable[Task]]
    restart: bool = False


@dataclass(frozen=True, kw_only=True)
class Ending:
    totals: Totals
    # For each sink that has not taken all its notices, how many wait.
    undelivered: dict[str, int]


def run_in_foreground(runtime: Runtime, plan: Plan, watch: Callable[[Job], None]) -> Ending:
    with Supervisor(runtime.signals) as supervisor:
        lease = Lease(runtime.store, plan.key)
        # The lease of one that was killed has to run out first.
        with lease.held(patience=LEASE_SECONDS + 1, stopping=runtime.signals.stopping) as is_ours:
            if not is_ours():
                raise Failure(f"The same {plan.origin} is already running on this store; wait for it, or stop it.")
            totals = _run(runtime, plan, supervisor, watch)
        undelivered = _await_delivery(runtime)
        Tidier(runtime).tidy()
    return Ending(totals=totals, undelivered=undelivered)


def resend_set_aside(runtime: Runtime, sinks: list[str]) -> tuple[int, int, dict[str, int]]:
    """Gives how many notices were tried, how many were out of date, and how many still wait for each sink."""
    with runtime.store.writing() as connection:
        outdated = outbox.drop_outdated(connection, sinks)
        count = outbox.release(connection, outbox.SET_ASIDE, sinks)
    with Supervisor(runtime.signals) as supervisor:
        supervisor.start(runtime.delivery_loops())
        return count, outdated, _await_delivery(runtime)


def _run(runtime: Runtime, plan: Plan, supervisor: Supervisor, watch: Callable[[Job], None]) -> Totals:
    with runtime.store.reading() as connection:
        earlier = jobs.find(connection, plan.key)
    scope = plan.scope
    if earlier and earlier.scope.since is not None and scope.since is not None and not plan.restart:
        # More has changed since the killed run chose its resources, so they are chosen again, over both periods.
        scope = replace(scope, since=min(scope.since, earlier.scope.since))
    if earlier and (plan.restart or scope.since is not None or not runtime.has_same_rules(earlier)):
        abandon(runtime.store, plan.key)
    run = JobRun(runtime, plan.key, plan.origin, scope)
    log.info(f"{plan.origin}.{'resumed' if run.is_resumed else 'started'}", done=run.job.done)
    run.seed(lambda scope: _until_stopped(plan.seeds(scope), runtime, run.job))
    runtime.catch_up_with_settings(run.job)
    # Live events are left to the worker, whose sinks may not be this process's.
    reconciler = runtime.reconciler([URGENT, run.job.id], only_job=run.job.id)
    supervisor.start({"reconcile": reconciler.run, **runtime.supporting_loops()})
    while not _is_through(run):
        watch(run.job)
        if runtime.signals.stopping.wait(_LOOK_SECONDS):
            raise _stopped(run.job, "It was stopped.")
        outage = runtime.gate.outage
        if outage.seconds > _FEDORA_PATIENCE * runtime.settings.fedora.timeout:
            raise _stopped(run.job, str(outage.reason))
    watch(run.job)
    log.info("fedora.usage", requests=int(runtime.meters.fedora_total("count")))
    return run.finish()


def _is_through(run: JobRun) -> bool:
    try:
        return run.is_through()
    except StoreDown:
        return False  # The reconciler logs it, and waits for the store to come back.


def _until_stopped(tasks: Iterable[Task], runtime: Runtime, job: Job) -> Iterable[Task]:
    for task in tasks:
        if runtime.signals.stopping.is_set():
            raise _stopped(job, "It was stopped.")
        yield task


def _stopped(job: Job, why: str) -> Failure:
    cure = "run it again" if job.origin is Origin.REPLAY else "the same command goes on from there"
    return Failure(f"{why} The {job.origin} has done {job.done:,} resources; {cure}.")


def _await_delivery(runtime: Runtime) -> dict[str, int]:
    """Until the notices that there are now are out, or have stopped moving."""
    patience = max(_SINK_PATIENCE * runtime.settings.fedora.timeout, LEASE_SECONDS + 3)
    patience += max((sink.grouping or 0 for sink in runtime.settings.sinks), default=0)
    with runtime.store.reading() as connection:
        last = outbox.last_number(connection)
    waiting: dict[str, int] = {}
    moved_at = time.monotonic()
    while True:
        with runtime.store.reading() as connection:
            now_waiting = {
                name: count
                for name, count in outbox.depths(connection, hold=outbox.FREE, up_to=last).items()
                if name in runtime.couriers
            }
        if now_waiting != waiting:
            waiting, moved_at = now_waiting, time.monotonic()
        if not waiting or time.monotonic() - moved_at > patience or runtime.signals.stopping.wait(_LOOK_SECONDS):
            return waiting
