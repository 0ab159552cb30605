"""A job's progress, and its totals."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

import structlog
from rich.console import Console
from rich.progress import BarColumn, Progress, Task, TextColumn, TimeElapsedColumn, TimeRemainingColumn
from rich.text import Text

from fcrepo_lint.model.absences import Absences
from fcrepo_lint.model.jobs import Job, Stage, Totals
from fcrepo_lint.output.findings_text import print_rule_counts
from fcrepo_lint.output.terminal import console, line
from fcrepo_lint.util.text import counted, printable

log = structlog.get_logger()

_LOG_EVERY_SECONDS = 10
_MISSING_SHOWN = 20


@contextmanager
def showing_progress() -> Iterator[Callable[[Job], None]]:
    """A bar on a terminal, and a log line now and then elsewhere."""
    screen, meter = console(stderr=True), _Meter()
    if not screen.is_terminal:
        yield meter.log_now_and_then
        return
    columns = (BarColumn(bar_width=20), TextColumn("{task.description}"), TimeElapsedColumn(), _TimeLeftColumn())
    with Progress(*columns, console=screen, transient=True, refresh_per_second=4) as bar:
        task = bar.add_task("Finding resources", total=None)

        def show(job: Job) -> None:
            total = _total(job)
            done = f"{job.done:,}" if total is None else f"{job.done:,} of {total:,}"
            text = f"{done} done, {meter.rate(job):,.0f}/s, {counted(job.opened, 'new finding')}"
            waiting = ", confirming findings" if job.done == total else ""
            if job.content_checked + job.unchecked < job.content_wanted:
                waiting = f", content of {job.content_checked:,} of {job.content_wanted:,}"
            steps = None if total is None else total + job.content_wanted
            bar.update(task, description=text + waiting, completed=job.done + job.content_checked, total=steps)

        yield show


def print_totals(totals: Totals, out: Console) -> None:
    job = totals.job
    print_rule_counts(totals.by_rule, "open", out)
    if totals.failures:
        out.print(
            line((f"Could not check {counted(job.unchecked, 'resource')}, nor reach what is under them:", "bold red"))
        )
        out.print(*(line(f"  {path}: {reason}") for path, reason in totals.failures.items()), sep="\n")
        more = job.unchecked - len(totals.failures)
        out.print(f"  and {more:,} more, which are in the log\n" if more else "")
    found = counted(sum(count.findings for count in totals.by_rule), "open finding")
    out.print(
        line(
            f"Checked {counted(job.checked, 'resource')}: ",
            (found, "bold"),
            f". This {job.origin} opened {job.opened:,} and resolved {job.resolved:,}.",
        )
    )
    if job.scope.shortfall:
        out.print(line((f"This counts as no full pass. {job.scope.shortfall}", "bold")))
    if job.content_checked:
        out.print(line(f"It checked the content of {counted(job.content_checked, 'file')}."))
    if job.gone:
        out.print(line(f"It also looked for {counted(job.gone, 'resource')} that Fedora does not have."))
    if job.unchanged:
        out.print(line(f"It skipped {counted(job.unchanged, 'resource')} that had not changed."))
    if totals.pending:
        left = counted(totals.pending, "finding")
        out.print(line(f"It left {left} pending for the worker, because a background job may not have finished."))


def print_absences(absences: Absences, out: TextIO) -> None:
    if not (missing := absences.missing):
        return
    deleted = f", not counting {counted(absences.deleted, 'deleted resource')}" if absences.deleted else ""
    share = f"{len(missing):,} of {counted(absences.named, 'path')}"
    print(f"warning: {share} could not be found{deleted}. Fedora never had these, or they were purged:", file=out)
    out.writelines(f"  {printable(each)}\n" for each in missing[:_MISSING_SHOWN])
    if len(missing) > _MISSING_SHOWN:
        print(f"  and {len(missing) - _MISSING_SHOWN:,} more", file=out)


def _total(job: Job) -> int | None:
    """A crawl finds out how many resources there are only by reaching them."""
    return job.total if job.stage is Stage.FINISHING else None


class _TimeLeftColumn(TimeRemainingColumn):
    def render(self, task: Task) -> Text:
        return Text() if task.time_remaining is None or task.finished else super().render(task).append(" left")


class _Meter:
    def __init__(self) -> None:
        self._first: tuple[float, int] | None = None
        self._logged_at = time.monotonic()

    def rate(self, job: Job) -> float:
        """Resources a second in this run only, since a job may have been resumed."""
        self._first = began, done_then = self._first or (time.monotonic(), job.done)
        return (job.done - done_then) / max(time.monotonic() - began, 0.001)

    def log_now_and_then(self, job: Job) -> None:
        rate = round(self.rate(job))
        if time.monotonic() - self._logged_at >= _LOG_EVERY_SECONDS:
            self._logged_at = time.monotonic()
            content = (
                {"content_checked": job.content_checked, "content_wanted": job.content_wanted}
                if job.content_wanted
                else {}
            )
            log.info(
                f"{job.origin}.progress",
                done=job.done,
                total=_total(job),
                per_second=rate,
                opened=job.opened,
                **content,
            )
