"""Each type of sink, by the name that its settings give."""

from collections.abc import Callable
from typing import Any

from fcrepo_lint.config.sinks import SinkSettings
from fcrepo_lint.model.lineage import NO_LINKS, Links
from fcrepo_lint.sinks.base import Sink
from fcrepo_lint.sinks.file import FileSink
from fcrepo_lint.sinks.loki import LokiSink
from fcrepo_lint.sinks.opensearch import OpenSearchSink
from fcrepo_lint.sinks.slack import SlackSink
from fcrepo_lint.sinks.webhook import WebhookSink

_KINDS: dict[str, Callable[[Any], Sink]] = {
    "file": FileSink,
    "webhook": WebhookSink,
    "loki": LokiSink,
    "opensearch": OpenSearchSink,
}


def make_sink(settings: SinkSettings, links: Links = NO_LINKS) -> Sink:
    # Only Slack's messages are for people, and link to the worker's page.
    return SlackSink(settings, links) if settings.type == "slack" else _KINDS[settings.type](settings)
