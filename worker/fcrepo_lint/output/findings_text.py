"""Findings for people: grouped by work and by resource, and then counted."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from rich.console import Console
from rich.table import Table

from fcrepo_lint.model.findings import Finding, Level, Resolution, State, StoredFinding, Verdict, timestamp
from fcrepo_lint.model.jobs import RuleCount
from fcrepo_lint.model.lineage import NO_LINKS, Lineage, Links
from fcrepo_lint.model.waivers import Waiver, Waivers
from fcrepo_lint.output.terminal import LEVEL_STYLES, line
from fcrepo_lint.output.waivers_text import author_and_expiry
from fcrepo_lint.util.text import counted, listed

RESOLUTIONS = {
    Resolution.MENDED: "it was mended",
    Resolution.DELETED: "the resource was deleted",
    Resolution.RULE_OFF: "its rule was turned off",
    Resolution.EXCLUDED: "the resource was excluded from checking",
}
_INDENT = " " * 11


def print_verdicts(verdicts: Iterable[Verdict], out: Console, links: Links = NO_LINKS) -> None:
    """Those with no work are printed as they come. The others wait, since a work's parts may come at any time."""
    by_work: dict[str, list[Verdict]] = {}
    for verdict in (each for each in verdicts if each.findings):
        if verdict.lineage.work:
            by_work.setdefault(verdict.lineage.work.key, []).append(verdict)
        else:
            _print_verdict(verdict, out)
    for _, of_one_work in sorted(by_work.items()):
        _print_work(of_one_work[0].lineage, links, out)
        for verdict in of_one_work:
            _print_verdict(verdict, out)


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


def print_stored(findings: Iterable[StoredFinding], out: Console, waivers: Waivers, links: Links = NO_LINKS) -> None:
    """They come by work, and then by path."""
    levels: Counter[Level] = Counter()
    resources, works = 0, 0
    for work, of_one_work in groupby(findings, key=lambda finding: finding.lineage.work):
        works += work is not None
        for number, (_, of_one) in enumerate(groupby(of_one_work, key=lambda finding: finding.path)):
            first, *_ = group = list(of_one)
            if work and not number:
                _print_work(first.lineage, links, out)
            history = {each.id: _history(each, waivers.of(each)) for each in group}
            _print_resource(first.resource, first.title, first.lineage, group, out, history)
            levels.update(finding.level for finding in group)
            resources += 1
    where = f" on {counted(resources, 'resource')}" if resources else ""
    out.print(line((_by_level(levels).capitalize(), "bold"), where, f" in {counted(works, 'work')}." if works else "."))


def _print_work(lineage: Lineage, links: Links, out: Console) -> None:
    if work := lineage.work:
        lines = [line((f"Work: {work.name}", "bold underline"), (f"  ({work.key})" if work.title else "", "dim"))]
        lines += [line("      ", url)] if (url := links.in_application(work, is_work=True)) else []
        lines += [line("      ", _collections(lineage))] if lineage.collections else []
        out.print(*lines, sep="\n", end="\n\n")


def _collections(lineage: Lineage) -> str:
    return "in " + listed(f"{each.title} ({each.key})" if each.title else each.key for each in lineage.collections)


def _print_verdict(verdict: Verdict, out: Console) -> None:
    place = f"{verdict.source}:{verdict.line}" if verdict.line else verdict.source
    _print_resource(verdict.resource, place, verdict.lineage, verdict.findings, out, {})


def _print_resource(
    resource: str,
    aside: str | None,
    lineage: Lineage,
    findings: Sequence[Finding],
    out: Console,
    history: Mapping[str, Sequence[str]],
) -> None:
    lines = [line((resource, "bold"), (f"  ({aside})" if aside else "", "dim"))]
    if lineage.collections and not lineage.work:
        lines.append(line("  ", (_collections(lineage), "dim")))
    for _, of_one_rule in groupby(findings, key=lambda finding: finding.rule):
        for finding in (same := list(of_one_rule)):
            level = (f"{finding.level:<7}", LEVEL_STYLES[finding.level])
            lines.append(line("  ", level, "  ", (finding.rule, "bold"), "  ", finding.message))
            lines += (line(_INDENT, (text, "dim")) for text in history.get(finding.id, ()))
        if same[0].help:
            lines.append(line(_INDENT, ("help: ", "cyan"), same[0].help))
    out.print(*lines, sep="\n", end="\n\n")


def _history(finding: StoredFinding, waiver: Waiver | None) -> list[str]:
    since = {State.OPEN: finding.opened_at, State.RESOLVED: finding.resolved_at}.get(finding.state)
    when = f" since {timestamp(since)[:19]}Z" if since else ""
    why = ""
    if finding.state is State.RESOLVED and finding.resolution:
        why = f" ({RESOLUTIONS[finding.resolution]})"
    elif finding.state is State.OPEN and finding.is_after_waiver:
        why = " (its waiver ended)"
    history = f"{finding.state}{when}{why}{f', changed by {finding.actor}' if finding.actor else ''}, id {finding.id}"
    return [history, f"waiver {waiver.id}{author_and_expiry(waiver)}: {waiver.reason}"] if waiver else [history]


def _by_level(levels: Counter[Level]) -> str:
    counts = [
        f"{levels[level]:,} info" if level is Level.INFO else counted(levels[level], level)
        for level in Level
        if levels[level]
    ]
    return listed(counts) if counts else "no findings"
