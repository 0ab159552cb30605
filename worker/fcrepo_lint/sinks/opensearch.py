"""OpenSearch, or Elasticsearch, through `_bulk`."""

import json
import re
from collections.abc import Iterable
from typing import Any

from fcrepo_lint.config.sinks import OpenSearchSettings
from fcrepo_lint.model.findings import Notice, timestamp
from fcrepo_lint.sinks.base import Refused, SinkDown, SinkMisconfigured
from fcrepo_lint.sinks.http import Endpoint, Reply
from fcrepo_lint.util.errors import Failure

_TIME = {"type": "date"}
# Left to guess, it takes a first title of "2020-01-01" for a date, and refuses every later title that is not one.
_MAPPINGS = {
    "date_detection": False,
    "properties": {
        "@timestamp": _TIME,
        "timestamp": _TIME,
        "data": {
            "properties": dict.fromkeys(("opened_at", "resolved_at", "started_at", "finished_at", "since"), _TIME)
        },
    },
}
# These come as a 400 for each item, but are about the index.
_ABOUT_THE_INDEX = re.compile("index_closed|invalid_index_name|validation_exception|cluster_block|no write index")


class OpenSearchSink:
    batch_size: int | None = 500

    def __init__(self, settings: OpenSearchSettings) -> None:
        self._endpoint, self._index = Endpoint(settings), settings.index
        self._has_index = False

    def send(self, notices: Iterable[Notice]) -> None:
        self._make_index()
        try:
            self._create(notices)
        except Failure:
            # The index may have gone, or what answered for it may not have been OpenSearch.
            self._has_index = False
            raise

    def _create(self, notices: Iterable[Notice]) -> None:
        # `create` under the notice's id, so that a repeat is a 409 and not a second document.
        pairs = [
            ({"create": {"_id": each.id}}, {"@timestamp": timestamp(each.created_at)} | each.as_json())
            for each in notices
        ]
        body = "".join(json.dumps(line) + "\n" for pair in pairs for line in pair)
        reply = self._endpoint.send(body, {"Content-Type": "application/x-ndjson"}, below=f"/{self._index}/_bulk")
        if reply.status != 200:
            raise reply.failure(about_notices=(413,))
        failures = [_item_failure(item) for item in _items(reply, len(pairs)) if item["status"] not in (200, 201, 409)]
        if failures:
            raise min(failures, key=lambda failure: isinstance(failure, Refused))

    def _make_index(self) -> None:
        """It may exist already, or be a data stream, or we may not be allowed. `_bulk` will tell if that matters."""
        if not self._has_index:
            reply = self._endpoint.send(json.dumps({"mappings": _MAPPINGS}), below=f"/{self._index}", method="PUT")
            if reply.status in (401, 429, 502, 503, 504):
                raise reply.failure(about_notices=())
            self._has_index = True


def _items(reply: Reply, count: int) -> list[dict[str, Any]]:
    try:
        items = [item["create"] | {"status": int(item["create"]["status"])} for item in json.loads(reply.text)["items"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        items = []
    if len(items) != count:
        raise SinkDown("Its answer does not account for every notice; check that its url is OpenSearch's own.")
    return items


def _item_failure(item: dict[str, Any]) -> Refused | SinkDown:
    error = item.get("error")
    kind = re.sub(r"\W", "", str(error.get("type") if isinstance(error, dict) else ""))[:60]
    if _ABOUT_THE_INDEX.search(f"{kind} {error if kind == 'illegal_argument_exception' else ''}"):
        return SinkMisconfigured(
            f"It takes no writes to the index ({kind}); check the index and the cluster's disk space."
        )
    return Reply(item["status"], "", None).failure(about_notices=(400, 413), said=kind)
