"""`status`, for a person."""

from collections.abc import Iterator, Mapping

from rich.console import Console

from fcrepo_lint.model.coverage import Coverage
from fcrepo_lint.model.findings import timestamp
from fcrepo_lint.model.status import Status, WorkerReport
from fcrepo_lint.output import content_text
from fcrepo_lint.output.terminal import line
from fcrepo_lint.util.text import counted, duration


def print_status(status: Status, out: Console) -> None:
    verdicts = [(trouble, "bold red") for trouble in status.troubles] or [_all_is_well(status)]
    if status.coverage.last_full_pass_at is None:
        verdicts.append(
            ("No backfill or sweep has yet checked the whole repository; run `fcrepo-lint backfill`.", "bold")
        )
    out.print(*map(line, verdicts), "", sep="\n")
    for heading, text in _rows(status):
        out.print(line((f"{heading:<10}", "bold"), text))


def _all_is_well(status: Status) -> tuple[str, str]:
    if status.last_event_at:
        return "The worker is keeping up.", "bold green"
    return "The worker is running, but has had no event yet. If Fedora has changed, check broker.destination.", "bold"


def _rows(status: Status) -> Iterator[tuple[str, str]]:
    inbox = status.inbox
    yield "Findings", _amounts({str(state): count for state, count in status.by_state.items()})
    yield from (("", f"{count.rule}: {count.findings:,} open ({count.level})") for count in status.by_rule)
    yield "Coverage", _coverage(status.coverage)
    overdue = f"; the most overdue has waited {duration(inbox.age_seconds)}" if inbox.age_seconds >= 1 else ""
    yield "Inbox", f"{inbox.live:,} live, {inbox.backlog:,} in backlogs, {inbox.failing:,} failing{overdue}"
    yield from (("", f"{path}: {reason}") for path, reason in inbox.failures.items())
    if status.unreadable_messages:
        yield (
            "",
            f"{counted(status.unreadable_messages, 'message')} could not be read; see the table unreadable_messages",
        )
    for name, sink in status.sinks.items():
        yield "Sink", f"{name}: {sink.waiting:,} waiting, {sink.set_aside:,} set aside"
    for job in status.jobs:
        yield "Under way", f"{' '.join([job.origin, *job.scope.paths])}: {job.done:,} done of {job.total:,} known"
    heard = status.last_event_at
    yield "Events", f"the last came {duration(max(0, status.at - heard))} ago" if heard else "none has come yet"
    yield (
        "Sweep",
        f"last finished {timestamp(status.last_sweep_at)[:19]}Z" if status.last_sweep_at else "none has finished",
    )
    yield from (("" if number else "Content", text) for number, text in enumerate(content_text.summary(status.content)))
    for worker in status.workers:
        yield from _worker_rows(worker, status.at)


def _coverage(coverage: Coverage) -> str:
    ended = coverage.last_full_pass_at
    full_pass = f"the last full pass ended {timestamp(ended)[:19]}Z" if ended else "no full pass yet"
    return f"{counted(coverage.checked, 'resource')} checked, {coverage.unchecked:,} could not be; {full_pass}"


def _worker_rows(worker: WorkerReport, now: float) -> Iterator[tuple[str, str]]:
    yield "Worker", f"{worker.name}, up for {duration(now - worker.started_at)}"
    yield "", f"events: {_amounts(worker.events)}"
    yield "", f"checks: {_amounts(worker.checks)}"
    if worker.fedora_requests:
        mean = 1000 * worker.fedora_seconds / worker.fedora_requests
        yield "", f"Fedora: {counted(worker.fedora_requests, 'request')}, answered in {mean:,.0f} ms on average"
    yield from (
        ("", f"sink {name}: {counted(count, 'failure')}") for name, count in worker.sink_failures.items() if count
    )
    yield from (("", f"{part}: {reason}") for part, reason in worker.outages.items())


def _amounts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{count:,} {name}" for name, count in counts.items())
