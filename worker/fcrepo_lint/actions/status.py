"""Reading the status from the store."""

import json
import time

from sqlalchemy import Connection

from fcrepo_lint.actions.content_status import read_content_status
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.coverage import Coverage
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.jobs import Stage
from fcrepo_lint.model.status import REPORT_SECONDS, InboxStatus, SinkStatus, Status, WorkerReport
from fcrepo_lint.store import findings, jobs, listening, outbox, state, sweeps, waivers
from fcrepo_lint.store.counts import coverage, statistics
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.util.clock import Clock

WORKER = "worker "


def read_status(connection: Connection, settings: Settings, clock: Clock) -> Status:
    sinks, sweep = (sink.name for sink in settings.sinks), sweeps.read(connection)
    interval = settings.timing.sweep
    now = time.time()
    # Only a worker ends a waiver that has run out, and none may be running.
    in_force = waivers.in_force(connection, now) if waivers.expired(connection, now) else None
    by_rule = statistics.open_by_rule(connection, Filter(waivers=in_force).state)
    waiting, set_aside = outbox.depths(connection), outbox.depths(connection, hold=outbox.SET_ASIDE)
    others: dict[State, int] = {
        each: findings.count(connection, Filter(states=[each], waivers=in_force))
        for each in State
        if each is not State.OPEN
    }
    inbox = statistics.inbox_status(connection, clock.now())
    return Status(
        at=now,
        workers=[report for report in worker_reports(connection) if is_fresh(report, now)],
        by_state={State.OPEN: sum(count.findings for count in by_rule), **others},
        by_rule=by_rule,
        inbox=inbox,
        sinks={
            name: SinkStatus(waiting=waiting.get(name, 0), set_aside=set_aside.get(name, 0))
            for name in dict.fromkeys([*sinks, *waiting, *set_aside])
        },
        unreadable_messages=statistics.unreadable_count(connection),
        jobs=[job for job in jobs.every(connection).values() if job.stage is not Stage.OVER],
        last_sweep_at=sweep.finished_at if sweep else None,
        next_sweep_at=clock.time_of_day(sweep.began_at + interval) if sweep and interval else None,
        last_event_at=listening.last_event_at(connection),
        unannounced_changes=listening.unannounced_changes(connection),
        coverage=read_coverage(connection, inbox),
        content=read_content_status(connection, settings, clock),
    )


def read_coverage(connection: Connection, inbox: InboxStatus) -> Coverage:
    ended = coverage.last_full_pass_at(connection)
    return Coverage(checked=coverage.checked(connection), unchecked=inbox.failing, last_full_pass_at=ended)


def worker_reports(connection: Connection) -> list[WorkerReport]:
    return [WorkerReport(**json.loads(text)) for text in state.starting_with(connection, WORKER)]


def is_fresh(report: WorkerReport, now: float) -> bool:
    return abs(now - report.reported_at) < 3 * REPORT_SECONDS
