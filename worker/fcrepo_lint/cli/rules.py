import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from fcrepo_lint.cli.common import FOUND, ConfigFile, ShapesFiles, TextOrJson
from fcrepo_lint.cli.completion import complete_rule
from fcrepo_lint.util.text import counted, printable

if TYPE_CHECKING:
    from fcrepo_lint.actions.rule_examples import ExampleRun


def rules(
    code: Annotated[
        str | None,
        typer.Argument(help="A rule's code or name, or a prefix such as FILE.", autocompletion=complete_rule),
    ] = None,
    config: ConfigFile = None,
    output: Annotated[TextOrJson, typer.Option("--format")] = TextOrJson.TEXT,
    test: Annotated[bool, typer.Option("--test", help="Run each rule's bad and good example.")] = False,
    shapes: ShapesFiles = None,
) -> None:
    """List the rules, or explain one."""
    from fcrepo_lint.actions.rule_examples import try_examples
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.lint.catalogue import require_known
    from fcrepo_lint.lint.linter import Linter
    from fcrepo_lint.output import rules_text, terminal

    settings = load_settings(config)
    site = settings.rules.model_copy(update={"shapes": [*settings.rules.shapes, *(shapes or [])]})
    linter = Linter(site, settings.limits)
    require_known([code] if code else [], linter.rules)
    exact = [rule for rule in linter.rules if rule.is_called(code or "")]
    chosen = exact or [rule for rule in linter.rules if not code or rule.is_named_by(code)]
    if test:
        _test([try_examples(rule, site) for rule in chosen if rule.bad or rule.good], output)
    elif output is TextOrJson.JSON:
        records = [rules_text.rule_as_json(rule, rule in linter.rules_on) for rule in chosen]
        print(json.dumps(records[0] if exact else records, indent=2))
    elif exact:
        rules_text.print_rule(exact[0], exact[0] in linter.rules_on, terminal.console())
    else:
        rules_text.print_list(chosen, linter.rules_on, terminal.console())


def _test(runs: Sequence["ExampleRun"], output: TextOrJson) -> None:
    failed = [run for run in runs if run.faults]
    if output is TextOrJson.JSON:
        print(json.dumps([{"code": run.rule.code, "faults": run.faults} for run in runs], indent=2))
    else:
        for run in failed:
            print(printable(f"{run.rule.code}: {'; '.join(run.faults)}"))
        print(f"Tried the examples of {counted(len(runs), 'rule')}: {len(failed) or 'none'} failed.")
    raise typer.Exit(FOUND if failed else 0)
