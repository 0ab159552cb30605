"""This process's Prometheus counters."""

from prometheus_client import CollectorRegistry, Counter, Histogram

from fcrepo_lint.model.outcomes import Checked, Outcome, Unchecked

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)


class Counters:
    def __init__(self, sinks: list[str]) -> None:
        self.registry = registry = CollectorRegistry()
        self.events = Counter("fcrepo_lint_events", "Messages from the broker.", ["outcome"], registry=registry)
        self.checks = Counter("fcrepo_lint_checks", "Checks of a resource.", ["outcome"], registry=registry)
        self.sink_failures = Counter(
            "fcrepo_lint_sink_failures", "Deliveries that failed.", ["sink"], registry=registry
        )
        self.fedora = Histogram(
            "fcrepo_lint_fedora_response_seconds", "Fedora's response times.", buckets=_SECONDS, registry=registry
        )
        # Start each series at 0, or Prometheus would miss its first increase.
        outcomes = ("healthy", "faulty", "gone", "unchecked")
        for counter, labels in (
            (self.events, ("read", "unreadable")),
            (self.checks, outcomes),
            (self.sink_failures, sinks),
        ):
            for label in labels:
                counter.labels(label)

    def count_check(self, outcome: Outcome) -> None:
        if isinstance(outcome, Checked):
            self.checks.labels("gone" if outcome.summary.is_gone else "faulty" if outcome.findings else "healthy").inc()
        elif isinstance(outcome, Unchecked):
            self.checks.labels("unchecked").inc()

    def fedora_total(self, which: str) -> float:
        return self.registry.get_sample_value(f"fcrepo_lint_fedora_response_seconds_{which}") or 0


def totals(counter: Counter) -> dict[str, int]:
    """The counter's totals, keyed by the value of its only label."""
    samples = (sample for metric in counter.collect() for sample in metric.samples if sample.name.endswith("_total"))
    return {label: int(sample.value) for sample in samples for label in sample.labels.values()}
