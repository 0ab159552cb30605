"""The types of value that settings take, with their validators and error messages."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, SecretStr, ValidationInfo, model_validator

from fcrepo_lint.config import typed_paths
from fcrepo_lint.model.findings import Level, Versioning
from fcrepo_lint.rdf.vocabulary import expanded
from fcrepo_lint.util import paths

_UNIT_NAMES = {
    0.001: "ms msec msecs millisecond milliseconds",
    1: "s sec secs second seconds",
    60: "m min mins minute minutes",
    3600: "h hr hrs hour hours",
    86400: "d day days",
    604800: "w wk wks week weeks",
}
_UNITS = {name: seconds for seconds, names in _UNIT_NAMES.items() for name in names.split()}
_DURATION_PART = re.compile(r"(\d+(?:\.\d+)?|\.\d+)\s*([a-z]+)")
_DURATION = re.compile(rf"{_DURATION_PART.pattern}(?:(?:,? and |, |\s*){_DURATION_PART.pattern})*")
_LEVEL_NAMES = {"warn": "warning", "warnings": "warning", "err": "error", "errors": "error", "information": "info"}
_CENTURY = 100 * 365 * 86400


def parse_duration(text: str) -> float:
    """Seconds, from "250ms", "1h30m" or "2 minutes"."""
    text = text.strip().lower()
    parts = _DURATION_PART.findall(text)
    if not _DURATION.fullmatch(text) or any(unit not in _UNITS for _, unit in parts):
        raise ValueError('give a number and a unit (ms, s, m, h, d or w), such as "30s"')
    return sum(float(number) * _UNITS[unit] for number, unit in parts)


def _duration(value: Any) -> float:
    text = str(value).strip()
    seconds = float(text) if re.fullmatch(r"\d+(\.\d+)?", text) else parse_duration(text)
    if seconds > _CENTURY:
        raise ValueError("give a time shorter than a century")
    return seconds


def _duration_or_off(value: Any) -> float | None:
    if value is False or str(value).strip().lower() == "off":
        return None
    if not (seconds := _duration(value)):
        raise ValueError('give a time above zero, or "off"')
    return seconds


def _size(value: Any) -> int:
    match = re.fullmatch(r"([1-9][0-9]{0,14})\s*([KMG]?)(?:I?B)?", str(value).strip().upper())
    if not match:
        raise ValueError('give a number of bytes, or a number and a unit (KB, MB or GB), such as "64MB"')
    return int(match[1]) << 10 * " KMG".index(match[2] or " ")


def _word(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _level(value: Any) -> Any:
    return _LEVEL_NAMES.get(_word(value), _word(value)) if isinstance(value, str) else value


def _as_list(value: Any) -> Any:
    return [item.strip() for item in value.split(",") if item.strip()] if isinstance(value, str) else value


def http_url(text: str) -> str:
    try:
        url = urlsplit(text.strip())
        is_valid = url.scheme in ("http", "https") and bool(url.hostname) and url.port != 0
    except ValueError:
        is_valid = False
    if not is_valid or re.search(r"[\x00-\x1f]", text.strip()):
        raise ValueError("give a URL that starts with http:// or https:// and names a host")
    return text.strip()


def _base_url(text: str) -> str:
    url = urlsplit(http_url(text))
    if url.username is not None:
        raise ValueError("take the login out of the URL, and give it as username and password")
    if url.query or url.fragment:
        raise ValueError("give the URL without a query or a fragment")
    return url.geturl().rstrip("/")


def _secret_url(url: SecretStr) -> SecretStr:
    return SecretStr(http_url(url.get_secret_value()))


def _iri(text: str) -> str:
    iri = expanded(text.strip().removeprefix("<").removesuffix(">"))
    if not re.match(r"(\w+://|urn:|info:|tag:)\S+$", iri):
        raise ValueError("give a whole IRI, or a name with a known prefix such as pcdm:File")
    return iri


def _repository_path(text: str, info: ValidationInfo) -> str:
    """Refuses an ambiguous path, because Fedora cannot be asked while the settings are read."""
    bases: list[str] = (info.context or {}).get("bases", [])
    try:
        candidates = (
            typed_paths.candidate_paths_of_url(text.strip(), bases)
            if "://" in text
            else [paths.normalise(text.lstrip())]
        )
    except paths.BadPath:
        raise ValueError("give a path without '.' or '..'") from None
    if not candidates:
        raise ValueError('give a path from the root of the repository, such as "/books", or a URL under fedora.url')
    if "://" not in text and (own := typed_paths.base_path_in(candidates[0], bases)):
        raise ValueError(
            f"it begins with {own}, which is part of Fedora's own URL, so leave that out; "
            f"for a resource that is really called {own}, give its whole URL in the configuration file"
        )
    return candidates[0]


def beside_config(path: Path, info: ValidationInfo) -> Path:
    """Relative to the configuration file, so that every command finds the same file from any folder."""
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / os.path.expanduser(path)  # noqa: PTH111 (Path's raises for a user that does not exist)


def _existing(path: Path) -> Path:
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    return path


Size = Annotated[int, BeforeValidator(_size)]
Duration = Annotated[float, BeforeValidator(_duration)]
DurationOrOff = Annotated[float | None, BeforeValidator(_duration_or_off)]
LevelName = Annotated[Level, BeforeValidator(_level)]
VersioningName = Annotated[Versioning, BeforeValidator(_word)]
BaseUrl = Annotated[str, AfterValidator(_base_url)]
SecretUrl = Annotated[SecretStr, AfterValidator(_secret_url)]
Iri = Annotated[str, AfterValidator(_iri)]
RepositoryPath = Annotated[str, AfterValidator(_repository_path)]
LocalPath = Annotated[Path, AfterValidator(beside_config)]
ExistingFile = Annotated[LocalPath, AfterValidator(_existing)]
Several = BeforeValidator(_as_list)


class Section(BaseModel):
    """A table of the configuration file. Each of its secrets may be given as `<key>_file`."""

    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True, coerce_numbers_to_str=True)

    @classmethod
    def secret_keys(cls) -> list[str]:
        return [key for key, field in cls.model_fields.items() if field.annotation in (SecretStr, SecretStr | None)]

    @model_validator(mode="before")
    @classmethod
    def _read_secret_files(cls, given: Any, info: ValidationInfo) -> Any:
        if not isinstance(given, dict):
            return given
        given = dict(given)
        for key in cls.secret_keys():
            if (name := given.pop(f"{key}_file", None)) is None:
                continue
            if key in given:
                raise ValueError(f"give {key} or {key}_file, not both")
            given[key] = _read_secret(beside_config(Path(str(name)), info), key)
        return given


class Login(Section):
    username: str | None = None
    password: SecretStr | None = None

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.username is None) != (self.password is None):
            raise ValueError("give both username and password, or neither")
        return self


def _read_secret(path: Path, key: str) -> str:
    try:
        return path.read_text(encoding="utf-8-sig").rstrip("\r\n")
    except (OSError, UnicodeError) as error:
        reason = error.strerror if isinstance(error, OSError) else "it is not UTF-8"
        raise ValueError(f"{key}_file names {path}, which cannot be read ({reason})") from None
