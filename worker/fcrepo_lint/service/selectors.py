"""Refusing a misspelt rule, which would otherwise match nothing and look like good news."""

from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.lint.catalogue import load_catalogue, require_known
from fcrepo_lint.lint.profile import site_model


def checked_selectors(selectors: list[str], settings: RulesSettings) -> list[str]:
    if selectors:
        require_known(selectors, [entry.rule for entry in load_catalogue(site_model(settings))])
    return selectors


def rule_code(selector: str, settings: RulesSettings) -> str:
    """The code for a rule's name. A code, or the start of some codes, stays as it is."""
    rules = [entry.rule for entry in load_catalogue(site_model(settings))]
    require_known([selector], rules)
    return next(
        (rule.code for rule in rules if selector.lower() in (rule.name.lower(), rule.code.lower())), selector.upper()
    )
