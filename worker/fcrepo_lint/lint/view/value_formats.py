"""Parsing sizes, MIME types, dates and digests. Each function returns None for a malformed value."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import lru_cache

from fcrepo_lint.rdf.graphs import Literal, Term, text_of
from fcrepo_lint.rdf.vocabulary import XSD

_WHOLE = re.compile(r"\+?[0-9]{1,30}(\.0*)?")
_SCIENTIFIC = re.compile(r"\+?[0-9]{1,30}(\.[0-9]{0,30})?[eE]\+?[0-9]{1,2}")

_TOKEN = r"[a-z0-9][a-z0-9!#$&^_.+-]*"
_MEDIA_TYPE = re.compile(rf"({_TOKEN}/{_TOKEN})\s*(;.*)?", re.DOTALL)

_ZONE = r"(?:Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)"
_TIME = r"T(?:(?:[01]\d|2[0-3])(?::?[0-5]\d(?::?(?:[0-5]\d|60))?)?(?:[.,]\d+)?|24:?00(?::?00(?:\.0+)?)?)"
# XML Schema lets a year, month or date carry a zone. Its colon tells it from a month or a day.
_DATE_ZONE = r"(?:Z|[+-](?:0\d|1[0-4]):[0-5]\d)"
_YEAR_OR_MONTH = re.compile(rf"-?(\d{{4}})(?:-(\d\d))?{_DATE_ZONE}?", re.ASCII)
_DAY = re.compile(rf"-?(\d{{4}})(-?)(\d\d)\2(\d\d)(?:{_TIME}{_ZONE}?|{_DATE_ZONE})?", re.ASCII)
_GREGORIAN_CYCLE = 400

_HEX_DIGITS = {"MD5": 32, "SHA-1": 40, "SHA-224": 56, "SHA-256": 64, "SHA-384": 96, "SHA-512": 128, "SHA-512/256": 64}
_HEX, _PUNCTUATION = re.compile("[0-9a-f]+"), re.compile(r"[\W_]")
_BY_LENGTH = {digits: name for name, digits in reversed(_HEX_DIGITS.items())}
_BY_SPELLING = {re.sub(r"\W", "", name).lower(): name for name in _HEX_DIGITS} | {"sha": "SHA-1"}


@dataclass(frozen=True, kw_only=True)
class Digest:
    algorithm: str
    digits: int
    hex: str | None


@lru_cache(256)
def size_in_bytes(value: Term) -> int | None:
    if not isinstance(value, Literal):
        return None
    text = value.text.strip()
    is_float = value.datatype in (XSD.double, XSD.float) and _SCIENTIFIC.fullmatch(text)
    if not is_float and not _WHOLE.fullmatch(text):
        return None
    number = Decimal(text)
    return int(number) if number == int(number) else None


@lru_cache(256)
def media_essence(value: Term) -> str | None:
    """type/subtype, in lower case and without parameters."""
    match = _MEDIA_TYPE.fullmatch(text_of(value).strip().lower())
    return match[1] if match else None


def first_day(value: Term) -> str | None:
    """The first day of an ISO 8601 year, month, date or date-time, as YYYY-MM-DD."""
    text = text_of(value).strip()
    if match := _DAY.fullmatch(text):
        year, month, day = match[1], match[3], match[4]
    elif match := _YEAR_OR_MONTH.fullmatch(text):
        year, month, day = match[1], match[2] or "01", "01"
    else:
        return None
    try:
        date(int(year) or _GREGORIAN_CYCLE, int(month), int(day))
    except ValueError:
        return None
    return f"{'-' if text.startswith('-') else ''}{year}-{month}-{day}"


def digest(value: Term) -> Digest | None:
    """None if the algorithm is not known."""
    label, _, stated = text_of(value).strip().lower().removeprefix("urn:").rpartition(":")
    stated = stated.strip()
    algorithm = _BY_SPELLING.get(_PUNCTUATION.sub("", label)) if label else _BY_LENGTH.get(len(stated))
    if algorithm is None:
        return None
    digits = _HEX_DIGITS[algorithm]
    is_valid = len(stated) == digits and _HEX.fullmatch(stated)
    return Digest(algorithm=algorithm, digits=digits, hex=stated if is_valid else None)
