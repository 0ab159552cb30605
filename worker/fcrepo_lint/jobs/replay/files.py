"""Reading a replay file: JSON messages, findings or notices, or a list or table of IRIs and paths."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from fcrepo_lint.config.settings import Limits
from fcrepo_lint.intake.message import UnreadableMessage, event_in_record
from fcrepo_lint.jobs.replay.mentions import Mention, candidates_of
from fcrepo_lint.jobs.replay.tables import NOT_ROWS, Header, Row, find_header, guesses_in_line, row_at
from fcrepo_lint.model.tasks import Event
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.json_depth import is_nested_deeper
from fcrepo_lint.util.times import iso_time

# An array's brackets and commas count as space, so that one bad element does not spoil the rest.
_BETWEEN_RECORDS = re.compile(r"[\s\[\],\ufeff]*")
_BETWEEN_ROWS = re.compile(r"[\n\ufeff]*")
_JSON = re.compile(r'[\s\ufeff]*(\{|\[\s*[{"\]])')
_ESCAPED_TEXT = re.compile(r'"[^"\\\n]*+(\\.[^"\\\n]*+)+"[ \t]*$', re.MULTILINE)
_DECODER = json.JSONDecoder()


class RecordedEvents:
    def __init__(self, text: str, name: str, bases: Sequence[str], limits: Limits) -> None:
        self._text, self._name, self._bases, self._limits = text, name, bases, limits
        self._is_json = bool(_JSON.match(text))
        self._header = None if self._is_json else find_header(text)

    def __iter__(self) -> Iterator[Mention | Failure]:
        start, line, end = 0, 1, self._header.end if self._header else 0
        while (following := self._next_record(end)) < len(self._text):
            line += self._text.count("\n", start, following)
            start, place = following, f"{self._name}:{line}"
            end = self._end_of_line(start)
            if self._text.startswith(NOT_ROWS, start):
                continue
            try:
                records, end = self._read(start, end)
                for record in records:
                    if candidates := self._candidates(record):
                        yield Mention.of(candidates, place)
            except UnreadableMessage as error:
                yield Failure(f"{place}: {error}")
                end = self._end_of_broken(start) if isinstance(error, _Broken) else end

    def _next_record(self, position: int) -> int:
        match = (_BETWEEN_ROWS if self._header else _BETWEEN_RECORDS).match(self._text, position)
        return match.end() if match else position

    def _candidates(self, record: Any) -> list[Event]:
        if isinstance(record, _Guesses):
            return candidates_of(record.addresses, self._bases)
        if isinstance(record, Row) and self._header:
            return self._candidates_in_row(record, self._header)
        if isinstance(record, str):
            return candidates_of([record], self._bases)
        if isinstance(record, dict) and isinstance(record.get("data"), dict) and "timestamp" in record:
            return self._candidates_in_notice(record)
        if isinstance(record, dict) and (address := _address_in_finding(record)):
            return candidates_of([address], self._bases)
        return [event_in_record(record, self._bases, self._limits)]

    def _candidates_in_row(self, row: Row, header: Header) -> list[Event]:
        # Files that were joined together repeat their header.
        if not any(row.cells) or row.cells == header.names:
            return []
        addresses = header.addresses_in(row)
        if not addresses:
            raise UnreadableMessage("This row has no IRI, and no path that starts with /, in the resource's column.")
        for address in addresses[:-1]:
            with suppress(UnreadableMessage):
                return candidates_of([address], self._bases)
        return candidates_of(addresses[-1:], self._bases)

    def _candidates_in_notice(self, notice: dict[str, Any]) -> list[Event]:
        if not str(notice.get("type")).startswith("finding."):
            return []  # Such as the end of a backfill, which is about no one resource.
        candidates = candidates_of([_address_in_finding(notice["data"])], self._bases)
        return [replace(each, happened_at=iso_time(notice["timestamp"])) for each in candidates]

    def _read(self, start: int, end_of_line: int) -> tuple[list[Any], int]:
        text, largest = self._text, self._limits.message_size
        if not self._header and self._is_json_at(start):
            return self._read_json(start, end_of_line)
        if end_of_line - start > largest:
            raise _Broken(f"This line is over {largest:,} characters; raise limits.message_size.")
        if self._header and len(self._header.names) > 1:
            row = row_at(text, start, self._header.delimiter)
            return [row], row.end
        guesses, end = guesses_in_line(text, start)
        return [_Guesses(each) for each in guesses], end

    def _is_json_at(self, start: int) -> bool:
        """A quote may begin a cell of CSV too, which has no backslash escapes."""
        first = self._text[start]
        return first == "{" or (first == '"' and (self._is_json or bool(_ESCAPED_TEXT.match(self._text, start))))

    def _read_json(self, start: int, end_of_line: int) -> tuple[list[Any], int]:
        text, largest = self._text, self._limits.message_size
        # Try just this line first, since copying a whole window for each of a million lines would be slow.
        for window in (min(end_of_line, start + 16_384), start + largest):
            try:
                record, length = _DECODER.raw_decode(text[start : min(window, start + largest)])
            except (ValueError, RecursionError):
                continue
            if not is_nested_deeper(text[start : start + length], self._limits.nesting):
                return [record], start + length
        raise _Broken("This is not valid JSON, or is over limits.message_size or limits.nesting; mend or remove it.")

    def _end_of_line(self, start: int) -> int:
        """Looking no further than a record can reach, since a whole array may be on one line."""
        reach = start + (16_384 if not self._header and self._is_json_at(start) else len(self._text))
        end = self._text.find("\n", start, reach)
        return min(reach, len(self._text)) if end < 0 else end

    def _end_of_broken(self, start: int) -> int:
        """The start of the next line that is not an inner or closing line of this record."""
        column = start - self._text.rfind("\n", 0, start) - 1
        following = re.compile(rf"\n[ \t]{{0,{min(column, 100)}}}(?=[^\s}}\]])").search(self._text, start)
        return following.start() if following else len(self._text)


class _Broken(UnreadableMessage):
    """A record that is so malformed that its end is not known."""


class _Guesses(NamedTuple):
    addresses: list[str]


def _address_in_finding(finding: dict[str, Any]) -> str:
    """`check` gives no path."""
    return next((value for key in ("path", "resource") if isinstance(value := finding.get(key), str)), "")
