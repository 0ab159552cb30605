"""Where the built-in rules and profiles are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent.parent
_IN_WHEEL = _PACKAGE / "shipped_rules"

# An editable install runs from the checkout, where rules/ lies beside worker/.
RULES_FOLDER = _IN_WHEEL if _IN_WHEEL.is_dir() else _PACKAGE.parent.parent / "rules"
PROFILES_FOLDER = RULES_FOLDER / "profiles"


def profile_names() -> list[str]:
    return sorted(file.stem for file in PROFILES_FOLDER.glob("*.toml"))
