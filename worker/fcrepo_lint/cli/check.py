import sys
from collections.abc import Iterable
from enum import StrEnum
from typing import Annotated, Any

import typer

from fcrepo_lint.cli.common import COULD_NOT, FOUND, ConfigFile, ContentFlag, JobsFlag, ShapesFiles, split_commas
from fcrepo_lint.cli.completion import complete_profile, complete_rule_list
from fcrepo_lint.model.findings import Level, Verdict, Versioning
from fcrepo_lint.util.errors import Failure


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    JSONL = "jsonl"
    CSV = "csv"
    JUNIT = "junit"


def check(
    targets: Annotated[
        list[str],
        typer.Argument(
            metavar="TARGET...", help="RDF files, folders, OCFL storage roots, Fedora URLs, or - for standard input."
        ),
    ],
    config: ConfigFile = None,
    output: Annotated[Format, typer.Option("--format")] = Format.TEXT,
    recursive: Annotated[bool, typer.Option("--recursive", "-r", help="Also check everything under each URL.")] = False,
    fail_on: Annotated[Level, typer.Option(help="Exit 1 for findings of this level or worse.")] = Level.ERROR,
    statistics: Annotated[bool, typer.Option("--statistics", help="Count the findings of each rule.")] = False,
    profile: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Use this profile in place of rules.profile.", autocompletion=complete_profile
        ),
    ] = None,
    versioning: Annotated[Versioning | None, typer.Option(help="Use this policy in place of rules.versioning.")] = None,
    select: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE", help="Run only these rules: codes, prefixes or names.", autocompletion=complete_rule_list
        ),
    ] = None,
    enable: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE", help="Also run these rules, which are off by default.", autocompletion=complete_rule_list
        ),
    ] = None,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="RULE", help="Do not run these rules.", autocompletion=complete_rule_list),
    ] = None,
    shapes: ShapesFiles = None,
    whole: Annotated[
        bool, typer.Option("--whole", help="The files describe a whole repository, so run the rules that need one.")
    ] = False,
    base: Annotated[
        str | None, typer.Option(metavar="URL", help="Name a storage root's resources under this, not Fedora's URL.")
    ] = None,
    jobs: JobsFlag = None,
    content: ContentFlag = None,
) -> None:
    """Check RDF files, a storage root or live resources once.

    It needs no store, broker or sink.
    """
    from fcrepo_lint.actions.check_targets import CheckOptions, check_targets
    from fcrepo_lint.cli.logs import start_logging
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.lint.linter import Linter
    from fcrepo_lint.output.check_output import Tally, print_results, progress_bar

    start_logging()
    settings, tally = load_settings(config).checking_content(content), Tally()
    flags: dict[str, Any] = {
        "profile": profile,
        "versioning": versioning,
        "select": split_commas(select),
        "enable": [*settings.rules.enable, *split_commas(enable)],
        "ignore": [*settings.rules.ignore, *split_commas(ignore)],
        "shapes": [*settings.rules.shapes, *(shapes or [])],
    }
    linter = Linter(
        settings.rules.model_copy(update={key: value for key, value in flags.items() if value}), settings.limits
    )
    options = CheckOptions(recursive=recursive, whole=whole, jobs=jobs, base=base)
    found: Iterable[Verdict | Failure] = tally.count(check_targets(targets, settings, linter, options, lambda *_: None))
    if sys.stderr.isatty():
        # Printing waits for the end, since it would tear the bar. Only JUnit shows the healthy resources.
        with progress_bar() as watch:
            results = tally.count(check_targets(targets, settings, linter, options, watch))
            found = [each for each in results if output is Format.JUNIT or isinstance(each, Failure) or each.findings]
    print_results(found, output, tally, fail_on, statistics=statistics, links=settings.links.templates)
    if not tally.checked and not tally.failures:
        raise Failure("There was nothing to check: the targets describe no resource.")
    raise typer.Exit(
        COULD_NOT if tally.failures else FOUND if any(level.reaches(fail_on) for level in tally.levels) else 0
    )
