"""The rules, explained on a terminal and as a page of the manual."""

import textwrap
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from rich.console import Console

from fcrepo_lint.model.findings import Finding, Rule
from fcrepo_lint.output.terminal import LEVEL_STYLES, line
from fcrepo_lint.util.text import listed

_WIDTH = 100


def rule_as_json(rule: Rule, is_on: bool) -> dict[str, Any]:
    return {name: value for name, value in asdict(rule).items() if name != "prefixes"} | {"enabled": is_on}


def print_list(rules: Sequence[Rule], on: Collection[Rule], out: Console) -> None:
    code_width, name_width = max(len(rule.code) for rule in rules), max(len(rule.name) for rule in rules)
    for rule in rules:
        level = (f"{rule.level:<7}", LEVEL_STYLES[rule.level])
        off = ("" if rule in on else " (off)", "dim")
        out.print(
            line(
                (f"{rule.code:<{code_width}}", "bold"), f"  {rule.name:<{name_width}}  ", level, "  ", rule.summary, off
            )
        )


def print_rule(rule: Rule, is_on: bool, out: Console) -> None:
    level = (rule.level, LEVEL_STYLES[rule.level])
    out.print(line((f"{rule.code} {rule.name}", "bold"), " (", level, ")" if is_on else "; off with these settings)"))
    for heading, text in (("", rule.summary), ("Why it matters", rule.why), ("How to mend it", rule.help)):
        _print_section(heading, textwrap.wrap(text, min(_WIDTH, out.width - 2)), out)
    _print_section("When it runs", textwrap.wrap(" ".join(_when_it_runs(rule)), min(_WIDTH, out.width - 2)), out)
    for heading, turtle in (("With these settings", _settings(rule)), ("Bad", rule.bad), ("Good", rule.good)):
        _print_section(heading, (turtle or "").splitlines(), out)


def manual_page(
    rules_and_findings: Iterable[tuple[Rule, Sequence[Finding]]], profiles: Mapping[str, Collection[str]]
) -> str:
    """Each rule comes with the findings of its bad example, and each profile with the codes that it enables."""
    pairs = list(rules_and_findings)
    rows = (
        f"| [{rule.code}](#{rule.code.lower()}) | {rule.name} | {rule.level} | {rule.summary} |" for rule, _ in pairs
    )
    table = "\n".join(["| code | name | level | fires when |", "|---|---|---|---|", *rows])
    return "\n\n".join([_PAGE_HEAD, table, *(_manual_section(*pair, profiles) for pair in pairs)]) + "\n"


def _print_section(heading: str, lines: Sequence[str], out: Console) -> None:
    if lines:
        head = [line((heading, "bold"))] if heading else []
        out.print("", *head, *(line("  " if heading else "", text) for text in lines), sep="\n")


def _where_on(rule: Rule, profiles: Mapping[str, Collection[str]]) -> Iterator[str]:
    if names := [name for name, codes in profiles.items() if rule.code in codes]:
        yield f"It is on under {listed(names)}. Elsewhere, `rules.enable` turns it on."
    elif rule.opt_in:
        yield "It is off unless `rules.enable` turns it on."


def _when_it_runs(rule: Rule) -> Iterator[str]:
    if rule.slow:
        yield "A background job may still mend this, so a new finding waits for `timing.confirm_slow`."
    if rule.whole:
        yield "`check` on files runs it only if they are a whole repository."


def _settings(rule: Rule) -> str:
    return "\n".join(filter(None, [rule.versioning and f'versioning = "{rule.versioning}"', rule.example_settings]))


def _manual_section(rule: Rule, findings: Sequence[Finding], profiles: Mapping[str, Collection[str]]) -> str:
    said = "".join(f"# {finding.message}\n" for finding in findings)
    paragraphs = [
        f"## {rule.code}",
        f"**{rule.name}**, {rule.level}. {rule.summary}",
        rule.why,
        " ".join([*_where_on(rule, profiles), *_when_it_runs(rule)]),
        f"To mend it: {rule.help}",
        f"With `{_settings(rule)}`:" if _settings(rule) else "",
        f"```turtle\n# Bad\n{rule.bad}\n{said}\n# Good\n{rule.good}\n```",
    ]
    return "\n\n".join(filter(None, paragraphs))


_PAGE_HEAD = """\
# Rules

<!-- Generated from rules/*.ttl by scripts/update-docs. Edit the shapes, not this page. -->

The rules check [the content model](model.md), and run on [the view](view.md) of one resource at a time.
`fcrepo-lint rules CODE` explains one in the terminal. Under each bad example stands the message that it gives.
In an example, `fedora:Tombstone` stands for a resource that has been deleted."""
