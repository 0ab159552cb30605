"""Each type of sink, by the name that its settings give."""

from collections.abc import Callable
from typing import Any

from fcrepo_lint.config.sinks import SinkSettings
from fcrepo_lint.sinks.base import Sink
from fcrepo_lint.sinks.file import FileSink
from fcrepo_lint.sinks.loki import LokiSink
from fcrepo_lint.sinks.opensearch import OpenSearchSink
from fcrepo_lint.sinks.slack import SlackSink
from fcrepo_lint.sinks.webhook import WebhookSink

_KINDS: dict[str, Callable[[Any], Sink]] = {
    "file": FileSink,
    "webhook": WebhookSink,
    "slack": SlackSink,
    "loki": LokiSink,
    "opensearch": OpenSearchSink,
}


def make_sink(settings: SinkSettings) -> Sink:
    return _KINDS[settings.type](settings)
