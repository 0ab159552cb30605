"""Writing notices for the sinks that want them. A sink that is told of a finding is also told when it resolves."""

import time
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import replace

import structlog
from sqlalchemy import Connection

from fcrepo_lint.config.sinks import SinkSettings
from fcrepo_lint.model.findings import (
    FINISHED,
    OPENED,
    RESOLVED,
    Level,
    Notice,
    Origin,
    Rule,
    State,
    StoredFinding,
    selects,
)
from fcrepo_lint.model.jobs import Totals
from fcrepo_lint.model.lineage import NO_LINKS, Links
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.store import findings, outbox
from fcrepo_lint.util import paths

log = structlog.get_logger()


class NoticeWriter:
    def __init__(self, sinks: Sequence[SinkSettings], rules: Iterable[Rule] = (), links: Links = NO_LINKS) -> None:
        self._sinks, self._codes, self._links = sinks, {rule.code.lower() for rule in rules}, links

    def announce(
        self, connection: Connection, before: StoredFinding | None, after: StoredFinding, cause: Task
    ) -> tuple[StoredFinding, Notice | None]:
        """Returns the finding as it is to be stored, with the sinks that have now been told of it."""
        told, was = self._told(before), before and before.state
        if after.state is State.OPEN:
            is_news = was is not State.OPEN
            # One that is open already may have come to pass a sink's filters, as when its collections are learnt.
            sinks = [each for each in self._wanting(after, after.level) if is_news or each.name not in told]
            level = after.level if is_news else after.opened_level
            after = replace(after, told=tuple(sorted(told.union(each.name for each in sinks))), opened_level=level)
        elif after.state is State.RESOLVED:
            is_news = was is State.OPEN
            sinks = [each for each in self._sinks if each.name in told and each.resolved]
            # Any that are left are in another process's configuration, and that process tells them.
            after = replace(after, told=tuple(sorted(told.difference(each.name for each in self._sinks))))
        else:
            return after, None
        changed_at = after.opened_at if after.state is State.OPEN else after.resolved_at
        at = changed_at if is_news and changed_at else time.time()
        return after, self._write(connection, after, sinks, cause, at) if is_news or sinks else None

    def announce_missed_resolutions(self, connection: Connection) -> list[Notice]:
        """Sends the resolutions that a command could not, because its configuration lacked some of these sinks."""
        pairs = [
            self.announce(connection, each, each, Task(path=each.path))
            for each in findings.resolved_but_untold(connection)
            if any(sink.name in (each.told or ()) for sink in self._sinks)
        ]
        findings.save(connection, [finding for finding, _ in pairs])
        return [notice for _, notice in pairs if notice]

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

    def _told(self, finding: StoredFinding | None) -> set[str]:
        if finding is None:
            return set()
        if finding.told is None:
            # The release that stored it had no `collections` filter.
            wanting = self._wanting(finding, finding.opened_level or finding.level)
            return {sink.name for sink in wanting if not sink.collections}
        return set(finding.told)

    def _wanting(self, finding: StoredFinding, level: Level) -> list[SinkSettings]:
        def is_chosen_by(selector: str) -> bool:
            return selects(selector, finding.rule, finding.name, is_whole_code=selector.lower() in self._codes)

        return [
            sink
            for sink in self._sinks
            if level.reaches(sink.min_level)
            and (not sink.rules or any(map(is_chosen_by, sink.rules)))
            and (not sink.under or any(paths.is_under(finding.path, top) for top in sink.under))
            and (not sink.collections or any(map(finding.lineage.includes, sink.collections)))
        ]

    def _write(
        self, connection: Connection, finding: StoredFinding, sinks: list[SinkSettings], cause: Task, at: float
    ) -> Notice:
        kind = OPENED if finding.state is State.OPEN else RESOLVED
        data = finding.as_json(self._links)
        notice = Notice(id=str(uuid.uuid4()), type=kind, origin=cause.origin, created_at=at, data=data)
        outbox.add(connection, notice, {sink.name: _hold(connection, sink, finding, cause) for sink in sinks})
        return notice


def log_notices(notices: Iterable[Notice]) -> None:
    """Call it after their transaction has committed."""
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
    """A grouping sink gets a job's notices when the job ends. Notices about one finding always stay in order."""
    if sink.grouping is None:
        return outbox.FREE
    earlier = outbox.hold_on(connection, sink.name, finding.id)
    if finding.state is State.OPEN:
        # A summary lists resolutions last, so an unsent one would make a reopened finding look resolved.
        outbox.withdraw_resolution(connection, sink.name, finding.id)
    if earlier or cause.origin is Origin.LIVE:
        return earlier
    return outbox.LEFT_OVER if cause.job is None else cause.job
