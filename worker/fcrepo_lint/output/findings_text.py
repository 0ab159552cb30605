"""Findings for people: grouped by resource, and then counted."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

from rich.console import Console
from rich.table import Table

from fcrepo_lint.model.findings import Finding, Level, State, StoredFinding, Verdict, timestamp
from fcrepo_lint.model.jobs import RuleCount
from fcrepo_lint.output.terminal import LEVEL_STYLES, line
from fcrepo_lint.util.text import counted, listed

_INDENT = " " * 11


def print_verdicts(verdicts: Iterable[Verdict], out: Console) -> None:
    for verdict in verdicts:
        if verdict.findings:
            _print_resource(
                verdict.resource,
                f"{verdict.source}:{verdict.line}" if verdict.line else verdict.source,
                verdict.findings,
                out,
            )


def print_check_counts(levels: Counter[Level], checked: int, failures: int, out: Console) -> None:
    unchecked = (f" {failures:,} could not be checked.", "bold red") if failures else ""
    out.print(line(f"Checked {counted(checked, 'resource')}: ", (_by_level(levels), "bold"), ".", unchecked))


def print_rule_counts(counts: Sequence[RuleCount], heading: str, out: Console) -> None:
    if counts:
        table = Table("rule", "name", "level", heading, box=None, pad_edge=False)
        table.columns[-1].justify = "right"
        for count in counts:
            level = line((count.level, LEVEL_STYLES[count.level]))
            table.add_row(line(count.rule), line(count.name), level, f"{count.findings:,}")
        out.print(table, "")


def print_stored(findings: Iterable[StoredFinding], out: Console) -> None:
    levels: Counter[Level] = Counter()
    resources = 0
    for _, of_one in groupby(findings, key=lambda finding: finding.path):
        group = list(of_one)
        _print_resource(group[0].resource, group[0].title, group, out)
        levels.update(finding.level for finding in group)
        resources += 1
    out.print(
        line((_by_level(levels).capitalize(), "bold"), f" on {counted(resources, 'resource')}." if resources else ".")
    )


def _print_resource(resource: str, aside: str | None, findings: Sequence[Finding], out: Console) -> None:
    lines = [line((resource, "bold"), (f"  ({aside})" if aside else "", "dim"))]
    for _, of_one_rule in groupby(findings, key=lambda finding: finding.rule):
        for finding in (same := list(of_one_rule)):
            level = (f"{finding.level:<7}", LEVEL_STYLES[finding.level])
            lines.append(line("  ", level, "  ", (finding.rule, "bold"), "  ", finding.message))
            if isinstance(finding, StoredFinding):
                lines.append(line(_INDENT, (_history(finding), "dim")))
        if same[0].help:
            lines.append(line(_INDENT, ("help: ", "cyan"), same[0].help))
    out.print(*lines, sep="\n", end="\n\n")


def _history(finding: StoredFinding) -> str:
    since = {State.OPEN: finding.opened_at, State.RESOLVED: finding.resolved_at}.get(finding.state)
    when = f" since {timestamp(since)[:19]}Z" if since else ""
    return f"{finding.state}{when}{f', changed by {finding.actor}' if finding.actor else ''}, id {finding.id}"


def _by_level(levels: Counter[Level]) -> str:
    counts = [
        f"{levels[level]:,} info" if level is Level.INFO else counted(levels[level], level)
        for level in Level
        if levels[level]
    ]
    return listed(counts) if counts else "no findings"
