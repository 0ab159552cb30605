import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from enum import StrEnum
from itertools import chain
from pathlib import Path
from typing import Annotated, Any

import typer

from fcrepo_lint.cli.common import COULD_NOT, FOUND, ConfigFile, complain, split_commas
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.findings import Level, Verdict, Versioning


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    JSONL = "jsonl"


def check(
    targets: Annotated[list[str], typer.Argument(metavar="TARGET...", help="Turtle files, or Fedora URLs.")],
    config: ConfigFile = None,
    output: Annotated[Format, typer.Option("--format")] = Format.TEXT,
    recursive: Annotated[bool, typer.Option("--recursive", "-r", help="Check all that is under each URL too.")] = False,
    fail_on: Annotated[Level, typer.Option(help="Exit 1 for findings of this level or worse.")] = Level.ERROR,
    profile: Annotated[str | None, typer.Option(metavar="NAME", help="In place of rules.profile.")] = None,
    versioning: Annotated[Versioning | None, typer.Option(help="In place of rules.versioning.")] = None,
    select: Annotated[
        list[str] | None, typer.Option(metavar="RULE", help="Only these codes, prefixes or names.")
    ] = None,
    ignore: Annotated[list[str] | None, typer.Option(metavar="RULE", help="Leave these out too.")] = None,
) -> None:
    """Lint files or live resources once, with no store, broker or sink."""
    from fcrepo_lint.cli.logs import start_logging
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.lint.linter import Linter
    from fcrepo_lint.service.check_files import check_files
    from fcrepo_lint.service.check_urls import check_urls

    start_logging()
    settings = load_settings(config)
    flags: dict[str, Any] = {
        "profile": profile,
        "versioning": versioning,
        "select": split_commas(select),
        "ignore": [*settings.rules.ignore, *split_commas(ignore)],
    }
    linter = Linter(
        settings.rules.model_copy(update={key: value for key, value in flags.items() if value}), settings.limits
    )
    urls = [target for target in targets if target.lower().startswith(("http://", "https://"))]
    files = [Path(target) for target in targets if target not in urls]
    tally = _Tally()
    results = chain(check_files(files, linter), check_urls(urls, settings, linter, recursive=recursive))
    _print(tally.count(results), output, tally)
    raise typer.Exit(tally.exit_status(fail_on))


class _Tally:
    def __init__(self) -> None:
        self.levels: Counter[Level] = Counter()
        self.checked = self.failures = 0

    def count(self, results: Iterable[Verdict | Failure]) -> Iterator[Verdict]:
        for result in results:
            if isinstance(result, Failure):
                self.failures += 1
                complain(result)
            else:
                self.checked += 1
                self.levels.update(finding.level for finding in result.findings)
                yield result

    def exit_status(self, fail_on: Level) -> int:
        if not self.checked and not self.failures:
            complain(Failure("There was nothing to check: the targets describe no resource."))
        if self.failures or not self.checked:
            return COULD_NOT
        return FOUND if any(level.reaches(fail_on) for level in self.levels) else 0


def _print(verdicts: Iterable[Verdict], output: Format, tally: _Tally) -> None:
    from fcrepo_lint.report import findings_text, json_output, terminal

    if output is Format.TEXT:
        console = terminal.console()
        findings_text.print_verdicts(verdicts, console)
        if tally.checked:
            findings_text.print_check_counts(tally.levels, tally.checked, tally.failures, console)
    else:
        write = json_output.write_array if output is Format.JSON else json_output.write_lines
        write((record for verdict in verdicts for record in verdict.as_json()), sys.stdout)
