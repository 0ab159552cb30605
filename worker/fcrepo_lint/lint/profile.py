"""Merging the model's settings: the default profile, then the site's profile, then its configuration."""

from functools import reduce
from pathlib import Path
from typing import Any

from fcrepo_lint.config.loading import read_toml, validated
from fcrepo_lint.config.settings import ModelSettings, RulesSettings
from fcrepo_lint.lint.shipped import PROFILES_FOLDER, profile_names
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import listed

PLAIN = "pcdm"


class Profile(ModelSettings):
    description: str = ""
    # The name of a built-in profile to begin from.
    extends: str = PLAIN
    # Classes and hasModel names by which `doctor` knows the application.
    signs: tuple[str, ...] = ()


def read_profile(name: str) -> Profile:
    """By its name, or by the path of a site's own file."""
    if name.lower() in profile_names():
        file = PROFILES_FOLDER / f"{name.lower()}.toml"
    elif name.lower().endswith(".toml"):
        file = Path(name)
    else:
        raise Failure(f"There is no profile called {name}; give {listed([*profile_names(), 'a .toml file'], 'or')}.")
    return validated(Profile, read_toml(file), file)


def site_model(settings: RulesSettings) -> ModelSettings:
    profile = read_profile(settings.profile)
    layers = [*map(read_profile, dict.fromkeys([PLAIN, profile.extends])), profile]
    return reduce(_layered, [*layers, settings], ModelSettings())


def _layered(below: ModelSettings, above: ModelSettings) -> ModelSettings:
    given = above.model_fields_set & ModelSettings.model_fields.keys()
    merged = {key: _merged(getattr(below, key), getattr(above, key)) for key in given}
    # Asking for a rule by its own code or name turns it back on.
    asked = {selector.lower() for selector in (*above.select, *above.enable)}
    merged["ignore"] = [selector for selector in below.ignore if selector.lower() not in asked] + above.ignore
    if select := above.select or below.select:
        merged["select"] = [*select, *above.enable]
    return below.model_copy(update=merged)


def _merged(below: Any, above: Any) -> Any:
    if isinstance(below, list):
        return list(dict.fromkeys(below + above))
    return below | above if isinstance(below, dict) else above
