"""Resolving the rules that a user names. A misspelt one is refused, since it would silently match nothing."""

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.lint.catalogue import load_catalogue, require_known
from fcrepo_lint.lint.profile import site_model
from fcrepo_lint.model.findings import Rule


def as_codes(selectors: list[str], settings: Settings) -> tuple[list[str], list[str]]:
    """Splits the selectors into complete codes (with names converted to codes) and prefixes."""
    rules = known_rules(settings) if selectors else []
    require_known(selectors, rules)
    codes = {name.lower(): rule.code for rule in rules for name in (rule.name, rule.code)}
    whole = [codes[each.lower()] for each in selectors if each.lower() in codes]
    return whole, [each.upper() for each in selectors if each.lower() not in codes]


def known_rules(settings: Settings) -> list[Rule]:
    return [entry.rule for entry in load_catalogue(site_model(settings.rules), settings.limits)]
