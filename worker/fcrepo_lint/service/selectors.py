"""Refusing a misspelt rule, which would otherwise match nothing and look like good news."""

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.lint.catalogue import load_catalogue, require_known
from fcrepo_lint.lint.profile import site_model
from fcrepo_lint.model.findings import Rule


def checked_selectors(selectors: list[str], settings: Settings) -> list[str]:
    if selectors:
        require_known(selectors, known_rules(settings))
    return selectors


def rule_code(selector: str, settings: Settings) -> str:
    """The code for a rule's name. A code, or the start of some codes, stays as it is."""
    rules = known_rules(settings)
    require_known([selector], rules)
    return next((rule.code for rule in rules if rule.is_called(selector)), selector.upper())


def known_rules(settings: Settings) -> list[Rule]:
    return [entry.rule for entry in load_catalogue(site_model(settings.rules), settings.limits)]
