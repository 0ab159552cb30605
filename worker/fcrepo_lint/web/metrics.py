"""Prometheus's text: this process's own counts, and those of the store, which all replicas share."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, disable_created_metrics, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from fcrepo_lint.model.status import Status
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.web.content_metrics import content_gauges

disable_created_metrics()  # type: ignore[no-untyped-call]


class Metrics(Collector):
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._registry = CollectorRegistry()
        self._registry.register(self)
        ProcessCollector(namespace="fcrepo_lint", registry=self._registry)

    def text(self) -> bytes:
        return generate_latest(self._backend.counters) + generate_latest(self._registry)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        answers = {(part,): int(is_up) for part, is_up in self._backend.readiness().items()}
        yield _gauge("up", "Whether the broker, Fedora and the store answer.", answers, "part")
        with suppress(StoreDown):
            yield from self._of_store(self._backend.status())

    def _of_store(self, status: Status) -> Iterator[GaugeMetricFamily]:
        inbox, sinks = status.inbox, status.sinks.items()
        by_rule = {(rule.code, str(rule.level)): 0 for rule in self._backend.rules}
        by_rule |= {(count.rule, str(count.level)): count.findings for count in status.by_rule}
        yield _gauge("open_findings", "Findings that are open.", by_rule, "rule", "level")
        yield _gauge(
            "inbox_depth",
            "Resources that wait for a check.",
            {("live",): inbox.live, ("backlog",): inbox.backlog},
            "lane",
        )
        yield _gauge("inbox_age_seconds", "How long the most overdue live check has waited.", {(): inbox.age_seconds})
        yield _gauge(
            "inbox_failing", "Resources that could not be checked, and are being retried.", {(): inbox.failing}
        )
        yield _gauge(
            "outbox_depth", "Notices that wait for a sink.", {(name,): sink.waiting for name, sink in sinks}, "sink"
        )
        yield _gauge(
            "outbox_set_aside",
            "Notices that a sink refused.",
            {(name,): sink.set_aside for name, sink in sinks},
            "sink",
        )
        yield _gauge(
            "last_sweep_timestamp_seconds", "When a sweep last finished, or 0.", {(): status.last_sweep_at or 0}
        )
        due = {(): status.next_sweep_at} if status.next_sweep_at else {}
        yield _gauge("next_sweep_timestamp_seconds", "When the next sweep, or the one under way, is due.", due)
        yield _gauge("last_event_timestamp_seconds", "When an event last came, or 0.", {(): status.last_event_at or 0})
        missed = {(): status.unannounced_changes}
        yield _gauge("unannounced_changes", "Changes that a sweep found, and that no event announced.", missed)
        down = {part for worker in status.workers for part in worker.outages}
        is_up = {(name,): int(f"sink {name}" not in down) for name, _ in sinks}
        yield _gauge("sink_up", "0 from a failed delivery until the next that succeeds.", is_up, "sink")
        for name, meaning, values, labels in content_gauges(status.content):
            yield _gauge(name, meaning, values, *labels)


def _gauge(name: str, meaning: str, values: Mapping[Any, float], *labels: str) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"fcrepo_lint_{name}", meaning, labels=labels)
    for key, value in values.items():
        gauge.add_metric(key, value)
    return gauge
