"""Grafana Loki, through its push API."""

import json
import re
import time
from collections.abc import Iterable

from fcrepo_lint.config.sinks import LokiSettings
from fcrepo_lint.model.findings import Notice
from fcrepo_lint.sinks.base import SinkMisconfigured
from fcrepo_lint.sinks.http import JSON, Endpoint, Reply

_PUSH = "/loki/api/v1/push"
_BLOCKED = 260
_DAY = 86400
_DAYS_ACCEPTED = 7
_ABOUT_TIME = re.compile("too old|too new|too far behind|out of order")
_KNOWN_COMPLAINT = re.compile(
    rf"{_ABOUT_TIME.pattern}|entry size|line too long|label|no org id|rate limit", re.IGNORECASE
)


class LokiSink:
    batch_size: int | None = 200

    def __init__(self, settings: LokiSettings) -> None:
        self._endpoint = Endpoint(settings)
        # One stream, which keeps the notices in order. `| json` reaches every field.
        self._labels = {"job": "fcrepo-lint"} | settings.labels
        self._headers = JSON | ({"X-Scope-OrgID": settings.tenant} if settings.tenant else {})

    def send(self, notices: Iterable[Notice]) -> None:
        # The same time on every retry, because Loki drops an entry that repeats both the time and the line.
        oldest = (time.time() // _DAY - _DAYS_ACCEPTED + 2) * _DAY
        entries = [(max(notice.created_at, oldest), notice.as_line()) for notice in notices]
        reply = self._push(entries)
        if reply.status == 400 and len(entries) == 1 and _ABOUT_TIME.search(reply.text):
            # This Loki is stricter than the default. The line still holds the true time.
            reply = self._push([(time.time(), entries[0][1])])
        if reply.status == _BLOCKED:
            raise SinkMisconfigured("It has blocked ingestion for this tenant (260); ask whoever runs it.")
        if reply.status not in (200, 204) or reply.text.strip():
            said = match[0].lower() if (match := _KNOWN_COMPLAINT.search(reply.text)) else ""
            raise reply.failure(about_notices=() if said == "label" else (400, 413), said=said)

    def _push(self, entries: list[tuple[float, str]]) -> Reply:
        values = [[f"{round(at * 1_000_000)}000", line] for at, line in entries]
        body = json.dumps({"streams": [{"stream": self._labels, "values": values}]})
        return self._endpoint.send(body, self._headers, below="" if self._endpoint.path.endswith("/push") else _PUSH)
