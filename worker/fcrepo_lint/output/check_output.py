"""Everything that `check` prints."""

import sys
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from fcrepo_lint.model.findings import Level, Verdict
from fcrepo_lint.model.jobs import RuleCount
from fcrepo_lint.model.lineage import NO_LINKS, Links
from fcrepo_lint.output import csv_output, findings_text, json_output, junit
from fcrepo_lint.output.terminal import console
from fcrepo_lint.util.errors import Failure, Remark
from fcrepo_lint.util.text import printable

_QUICK_SECONDS = 0.5
_REFRESH_SECONDS = 0.1


class Tally:
    def __init__(self) -> None:
        self._by_rule: Counter[tuple[str, str, Level]] = Counter()
        self.levels: Counter[Level] = Counter()
        self.checked = self.failures = 0

    @property
    def by_rule(self) -> list[RuleCount]:
        return [
            RuleCount(*rule, count)
            for rule, count in sorted(self._by_rule.items(), key=lambda item: (-item[1], item[0]))
        ]

    def count(self, results: Iterable[Verdict | Failure | Remark]) -> Iterator[Verdict | Failure]:
        """Says what went wrong as it goes, on standard error."""
        for result in results:
            if isinstance(result, Verdict):
                self.checked += 1
                self.levels.update(finding.level for finding in result.findings)
                self._by_rule.update((finding.rule, finding.name, finding.level) for finding in result.findings)
                yield result
            elif isinstance(result, Failure):
                self.failures += result.count
                print(f"error: {printable(str(result))}", file=sys.stderr)
                yield result
            else:
                print(f"warning: {printable(result.text)}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, int, int | None], None]]:
    """It appears only once a run has turned out to be long."""
    columns = (TextColumn("{task.description}"), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn())
    # It has no thread of its own, since a process with threads cannot safely fork.
    bar = Progress(*columns, console=console(stderr=True), transient=True, redirect_stdout=False, auto_refresh=False)
    task, due_at = bar.add_task("", total=None), time.monotonic() + _QUICK_SECONDS

    def show(doing: str, done: int, total: int | None) -> None:
        nonlocal due_at
        if time.monotonic() > due_at:
            due_at = time.monotonic() + _REFRESH_SECONDS
            bar.update(task, description=doing, completed=done, total=total)
            bar.start()
            bar.refresh()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


def print_results(
    results: Iterable[Verdict | Failure],
    output: str,
    tally: Tally,
    fail_on: Level,
    *,
    statistics: bool,
    links: Links = NO_LINKS,
) -> None:
    verdicts = (result for result in results if isinstance(result, Verdict))
    records = (record for verdict in verdicts for record in verdict.as_json(links))
    match output:
        case "text":
            findings_text.print_verdicts((verdict for verdict in verdicts if not statistics), console(), links)
        case "json":
            json_output.write_array(records, sys.stdout)
        case "jsonl":
            json_output.write_lines(records, sys.stdout)
        case "csv":
            sys.stdout.buffer.writelines(csv_output.csv_lines(records, csv_output.CHECK_COLUMNS))
        case "junit":
            sys.stdout.buffer.write(junit.junit_report(results, fail_on))
    if statistics:
        findings_text.print_rule_counts(tally.by_rule, "findings", console(stderr=output != "text"))
    if output == "text" and tally.checked:
        findings_text.print_check_counts(tally.levels, tally.checked, tally.failures, console())
