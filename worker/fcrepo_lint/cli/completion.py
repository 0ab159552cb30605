"""What the shell offers for a rule or a profile when Tab is pressed."""

import io
import re
from contextlib import redirect_stdout, suppress
from pathlib import Path

import typer

from fcrepo_lint.util.errors import Failure


def complete_rule(ctx: typer.Context, incomplete: str) -> list[tuple[str, str]]:
    """Codes, each described by its name. Names are offered only once some text is typed, to keep the list short."""
    # zsh evaluates what it is offered, and a site's rule may have any text as its name.
    rules = [(code, name if re.fullmatch(r"[\w.-]+", name) else "") for code, name in _codes_and_names(ctx)]
    names = [(name, code) for code, name in rules if incomplete]
    return [choice for choice in rules + names if choice[0].startswith(incomplete)]


def complete_rule_list(ctx: typer.Context, incomplete: str) -> list[tuple[str, str]]:
    """The last rule of a list with commas."""
    before, comma, last = incomplete.rpartition(",")
    return [(before + comma + rule, about) for rule, about in complete_rule(ctx, last) if rule not in before.split(",")]


def complete_profile(incomplete: str) -> list[str]:
    """When no name fits, the shell goes on to offer files."""
    from fcrepo_lint.lint.shipped import profile_names

    return [name for name in profile_names() if name.startswith(incomplete)]


def _codes_and_names(ctx: typer.Context) -> list[tuple[str, str]]:
    """The site's own rules are included, unless its configuration or shapes cannot be read."""
    from fcrepo_lint.actions.rule_selectors import known_rules
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.config.settings import Settings

    # The shell would take a logged warning for a choice.
    with redirect_stdout(io.StringIO()):
        with suppress(Failure):
            config = ctx.params.get("config")
            settings = load_settings(Path(config).expanduser() if config else None)
            shapes = [*settings.rules.shapes, *(Path(file).expanduser() for file in ctx.params.get("shapes") or ())]
            site = settings.model_copy(update={"rules": settings.rules.model_copy(update={"shapes": shapes})})
            return [(rule.code, rule.name) for rule in known_rules(site)]
        return [(rule.code, rule.name) for rule in known_rules(Settings())]
