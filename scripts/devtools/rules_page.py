"""docs/rules.md, from the shapes and what their examples really give."""

from pathlib import Path

from fcrepo_lint.actions.rule_examples import try_examples
from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.lint.profile import read_profile
from fcrepo_lint.lint.shipped import profile_names
from fcrepo_lint.output.rules_text import manual_page

PAGE = Path(__file__).parents[2] / "docs" / "rules.md"


def current_text() -> str:
    examples = ((rule, try_examples(rule, RulesSettings()).findings) for rule in Linter(RulesSettings()).rules)
    return manual_page(examples, {name: read_profile(name).enable for name in profile_names()})


if __name__ == "__main__":
    PAGE.write_text(current_text(), encoding="utf-8")
