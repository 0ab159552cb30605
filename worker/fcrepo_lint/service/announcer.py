"""Writing notices for the sinks that want them."""

import uuid
from collections.abc import Iterable, Sequence

import structlog
from sqlalchemy import Connection

from fcrepo_lint.config.sinks import SinkSettings
from fcrepo_lint.model import paths
from fcrepo_lint.model.findings import FINISHED, OPENED, RESOLVED, Notice, Origin, State, StoredFinding, selects
from fcrepo_lint.model.jobs import Totals
from fcrepo_lint.model.work import Task
from fcrepo_lint.store import outbox

log = structlog.get_logger()


class Announcer:
    def __init__(self, sinks: Sequence[SinkSettings]) -> None:
        self._sinks = sinks

    def finding(self, connection: Connection, finding: StoredFinding, cause: Task, now: float) -> Notice:
        kind = OPENED if finding.state is State.OPEN else RESOLVED
        notice = Notice(id=str(uuid.uuid4()), type=kind, origin=cause.origin, created_at=now, data=finding.as_json())
        sinks = [sink for sink in self._sinks if _wants(sink, finding)]
        outbox.add(connection, notice, {sink.name: _hold(connection, sink, finding, cause) for sink in sinks})
        return notice

    def finished(self, connection: Connection, totals: Totals) -> Notice:
        notice = Notice(
            id=str(uuid.uuid4()),
            type=FINISHED,
            origin=totals.job.origin,
            created_at=totals.finished_at,
            data=totals.as_json(),
        )
        outbox.add(connection, notice, {sink.name: outbox.FREE for sink in self._sinks})
        return notice


def log_notices(notices: Iterable[Notice]) -> None:
    """Once their transaction has committed."""
    for notice in notices:
        data = notice.data
        if notice.type == FINISHED:
            fields = {name: data[name] for name in ("checked", "unchecked", "findings", "opened", "resolved")}
        else:
            # The log's own "level" is that of the line.
            fields = {"rule": data["rule"], "severity": str(data["level"])}
            fields |= {name: data[name] for name in ("resource", "message", "id")}
        log.info(notice.type, **fields, origin=str(notice.origin))


def _hold(connection: Connection, sink: SinkSettings, finding: StoredFinding, cause: Task) -> int:
    """A sink that sums up hears what a job finds when the job ends, and of one finding always in order."""
    if sink.grouping is None:
        return outbox.FREE
    if cause.job is not None and cause.origin is not Origin.LIVE:
        return cause.job
    return outbox.hold_on(connection, sink.name, finding)


def _wants(sink: SinkSettings, finding: StoredFinding) -> bool:
    return (
        (sink.resolved or finding.state is State.OPEN)
        and (finding.opened_level or finding.level).reaches(sink.min_level)
        and (not sink.rules or any(selects(selector, finding.rule, finding.name) for selector in sink.rules))
        and (not sink.under or any(paths.is_under(finding.path, top) for top in sink.under))
    )
