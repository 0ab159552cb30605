"""CSV that a spreadsheet opens properly, and does not run."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fcrepo_lint.util.text import printable

_SHARED = ("id", "rule", "name", "level", "resource", "property", "value", "message", "help")
CHECK_COLUMNS = (*_SHARED, "source", "line")
STORED_COLUMNS = (*_SHARED, "state", "opened_at", "resolved_at", "actor", "path", "title")


def csv_lines(records: Iterable[dict[str, Any]], columns: Sequence[str]) -> Iterator[bytes]:
    # Without the mark, Excel reads UTF-8 as the local code page.
    yield _line(columns).encode("utf-8-sig")
    for record in records:
        yield _line([_cell(record[column]) for column in columns]).encode()


def _line(cells: Sequence[str]) -> str:
    text = io.StringIO()
    # All are quoted, so that a semicolon starts no new cell where that is the separator.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerow(cells)
    return text.getvalue()


def _cell(value: Any) -> str:
    text = "" if value is None else printable(str(value))
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
