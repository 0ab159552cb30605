"""Finding the IRI or path in a line of a list, or in a row of a table as a spreadsheet saves it."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from fcrepo_lint.jobs.replay.mentions import is_address

_DELIMITERS = "\t;,|"
# The last word of a column's name, best first. Our own `resource` is exact, where `path` may have been made printable.
_COLUMN_NAMES = ("resource", "path", "uri", "iri", "url", "address", "location", "identifier", "id")
_OWN_COLUMNS = ("resource", "path")
_ROWS_LOOKED_AT = 30
_PLAIN_NAME = re.compile(r"[^\d/]+")
# The second is the line by which Excel is told the delimiter.
NOT_ROWS = ("#", "sep=")
_NOTE = re.compile(r"\s#.*")


class Row(NamedTuple):
    cells: list[str]
    end: int


@dataclass(frozen=True, kw_only=True)
class Header:
    names: Sequence[str]
    delimiter: str
    # Those that may hold the resource, best first.
    columns: Sequence[int]
    end: int

    def addresses_in(self, row: Row) -> list[str]:
        cells = (row.cells[column] for column in self.columns if column < len(row.cells))
        return [_without_note(cell) for cell in cells if is_address(cell)]


def row_at(text: str, start: int, delimiter: str) -> Row:
    """Reads one row. A quoted cell may span lines, but an unclosed quote does not affect the following rows."""
    end = start

    def lines() -> Iterator[str]:
        nonlocal end
        while end < len(text):
            begin, end = end, _end_of_line(text, end) + 1
            yield text[begin:end]

    try:
        cells = next(csv.reader(lines(), delimiter=delimiter, strict=True, skipinitialspace=True), [])
    except csv.Error:
        end = _end_of_line(text, start)
        cells = text[start:end].split(delimiter)
    # Spreadsheets, and our own CSV, mark a cell as text with an apostrophe.
    return Row([cell.strip().removeprefix("'") for cell in cells], end)


def find_header(text: str) -> Header | None:
    """The row above the first one that holds an address, if it reads as the names of columns."""
    headers = (_header(text, delimiter) for delimiter in _DELIMITERS)
    return max(filter(None, headers), key=lambda header: len(header.names), default=None)


def guesses_in_line(text: str, start: int) -> tuple[list[list[str]], int]:
    """For a line with no header: the possible addresses of each resource in it, and where the line ends."""
    end = _end_of_line(text, start)
    whole = _without_note(text[start:end].strip().removeprefix("'"))
    rows = [row_at(text, start, each) for each in _DELIMITERS if each in whole or (each == "," and '"' in whole)]
    if any(not any(row.cells) for row in rows):
        return [], end
    firsts = (next(filter(is_address, row.cells), "") for row in rows)
    guesses = sorted({_without_note(each) for each in (whole, *firsts) if is_address(each)}, key=_longest_first)
    # A line of nothing but addresses is a list of them.
    lists = ([cell for cell in row.cells if cell] for row in rows)
    others = next((cells[1:] for cells in lists if len(cells) > 1 and all(map(is_address, cells))), [])
    return [guesses or [whole], *([each] for each in others)], max([end, *(row.end for row in rows)])


def _header(text: str, delimiter: str) -> Header | None:
    rows = list(islice(_rows(text, delimiter), _ROWS_LOOKED_AT))
    first = next((at for at, row in enumerate(rows) if any(map(is_address, row.cells))), len(rows))
    if not first:
        return None
    (names, end), body = rows[first - 1], rows[first:]
    if not body:
        # What `findings` writes when there are none.
        is_own = first == 1 and len(names) > 1 and any(name in _OWN_COLUMNS for name in names)
        return Header(names=names, delimiter=delimiter, columns=[], end=end) if is_own else None
    filled = list(dict.fromkeys(at for row in body for at, cell in enumerate(row.cells) if is_address(cell)))
    ranks = {at: rank for at, name in enumerate(names) if at in filled and (rank := _rank(name)) is not None}
    # A row with a slash in it is more likely a mistyped path, or JSON, which must be reported and not skipped.
    unlike_names = [row.cells for row in rows[:first] if re.search(r"\w/\w|^[{\[]", row.cells[0])]
    has_plain_name = first == 1 and len(names) > max(1, filled[0]) and _PLAIN_NAME.fullmatch(names[filled[0]])
    if unlike_names or not (ranks or has_plain_name):
        return None
    # "URL" goes before "Parent path".
    best = sorted(ranks, key=lambda at: (not names[at].isalpha(), ranks[at]))
    columns = [at for at in best if names[at] in _OWN_COLUMNS] or best[:1] or filled[:1]
    return Header(names=names, delimiter=delimiter, columns=columns, end=end)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    end = 0
    while end < len(text):
        row = row_at(text, end, delimiter)
        end = max(row.end, end + 1)
        if any(row.cells) and not row.cells[0].startswith(NOT_ROWS):
            yield row


def _rank(name: str) -> int | None:
    words = re.findall("[a-z]+", name.lower())
    last = words[-1] if words else ""
    return next((rank for rank, known in enumerate(_COLUMN_NAMES) if last in (known, f"{known}s")), None)


def _longest_first(text: str) -> tuple[int, str]:
    return -len(text), text


def _without_note(text: str) -> str:
    return _NOTE.sub("", text).rstrip()


def _end_of_line(text: str, start: int) -> int:
    end = text.find("\n", start)
    return len(text) if end < 0 else end
