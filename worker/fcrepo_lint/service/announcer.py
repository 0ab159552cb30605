"""Writing notices for the sinks that want them."""

import uuid
from collections.abc import Iterable, Sequence

import structlog
from sqlalchemy import Connection

from fcrepo_lint.config.sinks import SinkSettings
from fcrepo_lint.model import paths
from fcrepo_lint.model.findings import Notice, Origin, State, StoredFinding, selects
from fcrepo_lint.store import outbox

log = structlog.get_logger()


class Announcer:
    def __init__(self, sinks: Sequence[SinkSettings]) -> None:
        self._sinks = sinks

    def finding(self, connection: Connection, finding: StoredFinding, origin: Origin, now: float) -> Notice:
        kind = "finding.opened" if finding.state is State.OPEN else "finding.resolved"
        notice = Notice(id=str(uuid.uuid4()), type=kind, origin=origin, created_at=now, data=finding.as_json())
        outbox.add(connection, notice, [sink.name for sink in self._sinks if _wants(sink, finding)])
        return notice


def log_notices(notices: Iterable[Notice]) -> None:
    """Once their transaction has committed."""
    for notice in notices:
        data = notice.data
        # The log's own "level" is that of the line.
        fields = {"rule": data["rule"], "severity": str(data["level"]), "resource": data["resource"]}
        log.info(notice.type, **fields, message=data["message"], id=data["id"], origin=str(notice.origin))


def _wants(sink: SinkSettings, finding: StoredFinding) -> bool:
    return (
        (finding.opened_level or finding.level).reaches(sink.min_level)
        and (not sink.rules or any(selects(selector, finding.rule, finding.name) for selector in sink.rules))
        and (not sink.under or any(paths.is_under(finding.path, top) for top in sink.under))
    )
