"""Past events from a file: messages as JSON, or IRIs and paths as plain lines."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from fcrepo_lint.config.settings import Limits
from fcrepo_lint.events.message import UnreadableMessage, event_at_address, event_in_record
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.nesting import is_nested_deeper
from fcrepo_lint.model.work import Event

# An array's brackets and commas count as space, so that one bad element does not spoil the rest.
_BETWEEN_RECORDS = re.compile(r"[\s\[\],\ufeff]*")
_DECODER = json.JSONDecoder()


class RecordedEvents:
    def __init__(self, text: str, name: str, bases: Sequence[str], limits: Limits) -> None:
        self._text, self._name, self._bases, self._limits = text, name, bases, limits

    def __iter__(self) -> Iterator[Event | Failure]:
        start, line, end = 0, 1, 0
        while (following := _skip_space(self._text, end)) < len(self._text):
            line += self._text.count("\n", start, following)
            start = following
            end = self._end_of_line(start)
            if self._text[start] == "#":
                continue
            try:
                record, end = self._read(start, end)
                yield event_at_address(record, self._bases) if isinstance(record, str) else self._event(record)
            except UnreadableMessage as error:
                yield Failure(f"{self._name}:{line}: {error}")
                end = self._end_of_broken(start) if isinstance(error, _Broken) else end

    def _event(self, record: Any) -> Event:
        return event_in_record(record, self._bases, self._limits)

    def _read(self, start: int, end_of_line: int) -> tuple[Any, int]:
        text, largest = self._text, self._limits.message_size
        if text[start] not in '{"':
            if end_of_line - start > largest:
                raise _Broken(f"This line is over {largest:,} characters; raise limits.message_size.")
            return text[start:end_of_line].strip(), end_of_line
        # Its own line first, since copying a whole window for each of a million lines would be slow.
        for window in (min(end_of_line, start + 16_384), start + largest):
            try:
                record, length = _DECODER.raw_decode(text[start : min(window, start + largest)])
            except (ValueError, RecursionError):
                continue
            if not is_nested_deeper(text[start : start + length], self._limits.nesting):
                return record, start + length
        raise _Broken("This is not valid JSON, or is over limits.message_size or limits.nesting; mend or remove it.")

    def _end_of_line(self, start: int) -> int:
        """Looking no further than a record can reach, since a whole array may be on one line."""
        reach = start + (16_384 if self._text[start] in '{"' else len(self._text))
        end = self._text.find("\n", start, reach)
        return min(reach, len(self._text)) if end < 0 else end

    def _end_of_broken(self, start: int) -> int:
        """The start of the next line that is not an inner or closing line of this record."""
        column = start - self._text.rfind("\n", 0, start) - 1
        following = re.compile(rf"\n[ \t]{{0,{min(column, 100)}}}(?=[^\s}}\]])").search(self._text, start)
        return following.start() if following else len(self._text)


class _Broken(UnreadableMessage):
    """Where it ends is not known."""


def _skip_space(text: str, position: int) -> int:
    match = _BETWEEN_RECORDS.match(text, position)
    return match.end() if match else position
