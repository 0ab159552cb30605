"""Refusing a misspelt rule, which would otherwise match nothing and look like good news."""

from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.lint.catalogue import load_catalogue, require_known
from fcrepo_lint.lint.profile import site_model


def checked_selectors(selectors: list[str], settings: RulesSettings) -> list[str]:
    if selectors:
        require_known(selectors, [entry.rule for entry in load_catalogue(site_model(settings))])
    return selectors
