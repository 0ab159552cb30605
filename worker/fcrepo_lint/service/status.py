"""Reading how things stand from the store."""

import json
import time
from collections.abc import Iterable

from sqlalchemy import Connection

from fcrepo_lint.model.findings import State
from fcrepo_lint.model.jobs import Stage
from fcrepo_lint.model.status import REPORT_SECONDS, SinkStatus, Status, WorkerReport
from fcrepo_lint.store import facts, findings, jobs, outbox, statistics
from fcrepo_lint.store.findings import Filter

WORKER = "worker "
SWEEP = "sweep"


def read_status(connection: Connection, sinks: Iterable[str]) -> Status:
    now, by_rule = time.time(), statistics.open_by_rule(connection)
    waiting, set_aside = outbox.depths(connection), outbox.depths(connection, hold=outbox.SET_ASIDE)
    others: dict[State, int] = {
        state: findings.count(connection, Filter(states=[state])) for state in State if state is not State.OPEN
    }
    return Status(
        at=now,
        workers=[report for report in worker_reports(connection) if is_fresh(report, now)],
        by_state={State.OPEN: sum(count.findings for count in by_rule), **others},
        by_rule=by_rule,
        inbox=statistics.inbox_status(connection, now),
        sinks={
            name: SinkStatus(waiting=waiting.get(name, 0), set_aside=set_aside.get(name, 0))
            for name in dict.fromkeys([*sinks, *waiting, *set_aside])
        },
        unreadable_messages=statistics.unreadable_count(connection),
        jobs=[job for job in jobs.every(connection).values() if job.stage is not Stage.OVER],
        last_sweep_at=json.loads(facts.get(connection, SWEEP) or "{}").get("finished_at"),
    )


def worker_reports(connection: Connection) -> list[WorkerReport]:
    return [WorkerReport(**json.loads(text)) for text in facts.starting_with(connection, WORKER)]


def is_fresh(report: WorkerReport, now: float) -> bool:
    return now - report.reported_at < 3 * REPORT_SECONDS
