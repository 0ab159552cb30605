"""Reading the settings: defaults, then the file, then the environment."""

import json
import os
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from fcrepo_lint.config.errors import complaint, dotted
from fcrepo_lint.config.settings import FedoraSettings, ModelSettings, Settings
from fcrepo_lint.config.values import Section
from fcrepo_lint.util.decoding import NotText, decode
from fcrepo_lint.util.errors import Failure

PREFIX = "FCREPO_LINT_"
DEFAULT_FILE = Path("fcrepo-lint.toml")
TEMPLATE = Path(__file__).with_name("template.toml")

Key = tuple[str | int, ...]
S = TypeVar("S", bound=Section)


def load_settings(file: Path | None = None) -> Settings:
    file = file or named_file() or (DEFAULT_FILE if DEFAULT_FILE.exists() else None)
    given = read_toml(file) if file else {}
    from_environment = _read_environment()
    for key, value in from_environment.items():
        given = _with(given, key, value)
    # Repository paths are read against Fedora's addresses, so those come first.
    bases = _bases_in(given)
    settings = validated(Settings, given, file, from_environment, bases)
    _check_paths_in_profile(Path(settings.rules.profile), bases)
    return settings


def _bases_in(given: dict[str, Any]) -> list[str]:
    try:
        return FedoraSettings.model_validate(_only(given.get("fedora"), "url", "public_url", "aliases")).bases
    except ValidationError:
        return []  # It is reported with the rest of the settings.


def _check_paths_in_profile(profile: Path, bases: Sequence[str]) -> None:
    if profile.suffix.lower() == ".toml" and profile.is_file():
        validated(ModelSettings, _only(read_toml(profile), "exclude", "file_set_paths"), profile, bases=bases)


def _only(table: Any, *keys: str) -> dict[str, Any]:
    return {key: table[key] for key in keys if key in table} if isinstance(table, dict) else {}


def validated(
    section: type[S],
    given: dict[str, Any],
    file: Path | None,
    from_environment: Iterable[Key] = (),
    bases: Sequence[str] = (),
) -> S:
    try:
        return section.model_validate(given, context={"folder": file.parent if file else Path(), "bases": bases})
    except ValidationError as error:
        key, advice = complaint(error, section)
    for variable in from_environment:
        if key[: len(variable)] == variable or (not file and variable[: len(key)] == key):
            raise Failure(f"{dotted(key)}, from {PREFIX}{'__'.join(map(str, variable)).upper()}, {advice}")
    raise Failure(f"{dotted(key)}{f' in {file}' if file else ''} {advice}")


def read_toml(file: Path) -> dict[str, Any]:
    try:
        text = decode(file.read_bytes())
    except OSError as error:
        raise Failure(f"Cannot read {file} ({error.strerror}); check the path and its permissions.") from None
    except NotText as error:
        raise Failure(f"{file} {error}; save it as UTF-8.") from None
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Failure(f"{file} is not valid TOML: {error}; {_toml_advice(text, error)}.") from None


def _toml_advice(text: str, error: tomllib.TOMLDecodeError) -> str:
    """Advice for invalid TOML. It names a character such as a curly quote, which is hard to see."""
    place = re.search(r"line (\d+), column (\d+)", str(error))
    rest = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :] if place else ""
    if rest and (not rest[0].isascii() or rest[0] == "`"):
        return f"remove or retype the {unicodedata.name(rest[0], 'character').lower()} there"
    return 'write each line as key = "value", with any backslash doubled'


def named_file() -> Path | None:
    name = os.environ.get(f"{PREFIX}CONFIG")
    return Path(name) if name else None


def _read_environment() -> dict[Key, Any]:
    """Two underscores separate the levels of a key, and a number picks one sink: SINKS__0__SECRET."""
    variables = {name.lower(): text for name, text in os.environ.items() if text}
    settings: dict[Key, Any] = {}
    for name, text in variables.items():
        parts = name.removeprefix(PREFIX.lower()).split("__")
        # Kubernetes sets FCREPO_LINT_PORT and the like for a Service of our name, so a key needs its section.
        if name.startswith(PREFIX.lower()) and (len(parts) > 1 or parts == ["sinks"]):
            key = tuple(int(part) if re.fullmatch("[0-9]{1,2}", part) else part for part in parts)
            settings[key] = text if parts[-1] in ("password", "token", "secret") else _json_or_text(text)
    return dict(sorted(settings.items(), key=lambda item: len(item[0])))


def _json_or_text(text: str) -> Any:
    try:
        return json.loads(text) if text.lstrip().startswith(("[", "{")) else text
    except ValueError:
        return text


def _with(tree: Any, key: Key, value: Any) -> Any:
    if not key:
        return value
    head, rest = key[0], key[1:]
    if isinstance(head, int):
        items = list(tree) if isinstance(tree, list) else []
        items += [{}] * (head + 1 - len(items))
        items[head] = _with(items[head], rest, value)
        return items
    table = dict(tree) if isinstance(tree, dict) else {}
    # A secret from the environment replaces the file's, whichever of the two forms each is given in.
    table.pop(head.removesuffix("_file") if head.endswith("_file") else f"{head}_file", None)
    return table | {head: _with(table.get(head), rest, value)}
