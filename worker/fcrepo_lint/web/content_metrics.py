"""The metrics of content checks, each as a name, its meaning, its values and the names of their labels."""

from collections.abc import Iterator, Mapping
from typing import Any

from fcrepo_lint.model.content_status import ContentStatus

Gauge = tuple[str, str, Mapping[Any, float], tuple[str, ...]]


def content_gauges(status: ContentStatus) -> Iterator[Gauge]:
    """Those that the alerts read have no value while content checks are off."""
    yield "content_files", "Binaries whose bytes are in Fedora.", {(): status.total.files}, ()
    yield "content_bytes", "Their size in all.", {(): status.total.bytes}, ()
    for name, part, meaning in (
        ("checked", status.checked, "had a content check"),
        ("verified", status.verified, "passed a fixity check"),
    ):
        shares = dict(zip([("files",), ("bytes",)], status.share(part), strict=True))
        yield f"content_{name}_ratio", f"The share that {meaning} within content.every.", shares, ("of",)
    for name, meaning, value in (
        ("content_failing", "Binaries whose content could not be checked.", status.failing),
        ("content_round_seconds", "The least time that checking every binary takes.", status.round_seconds),
        ("content_keeping_up", "Whether every binary can be checked within content.every.", status.keeps_up),
        ("storage_up", "0 while Fedora cannot serve the bytes of most binaries.", not status.outage),
    ):
        yield name, meaning, {(): float(value)} if status.is_on else {}, ()
