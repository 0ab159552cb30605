"""Each type of sink, by its settings."""

from fcrepo_lint.config.sinks import FileSinkSettings, SinkSettings, WebhookSettings
from fcrepo_lint.sinks.base import Sink
from fcrepo_lint.sinks.file import FileSink
from fcrepo_lint.sinks.webhook import WebhookSink


def make_sink(settings: SinkSettings) -> Sink:
    match settings:
        case FileSinkSettings():
            return FileSink(settings)
        case WebhookSettings():
            return WebhookSink(settings)
