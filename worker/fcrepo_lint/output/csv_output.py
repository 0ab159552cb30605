"""CSV that a spreadsheet opens correctly, without running any cell as a formula."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from fcrepo_lint.util.text import printable

_SHARED = ("id", "rule", "name", "level", "resource", "property", "value", "message", "help")
# New columns go at the end, since spreadsheets may count on the others' places.
_LINEAGE = ("work", "work_title", "work_url", "collections", "collection_titles")
CHECK_COLUMNS = (*_SHARED, "source", "line", *_LINEAGE)
_STORED = ("state", "opened_at", "resolved_at", "actor", "path", "title")
STORED_COLUMNS = (*_SHARED, *_STORED, *_LINEAGE, "resolution", "waiver_reason", "waiver_author", "waiver_until")


def csv_lines(records: Iterable[dict[str, Any]], columns: Sequence[str]) -> Iterator[bytes]:
    return flat_lines(map(_flattened, records), columns)


def flat_lines(records: Iterable[dict[str, Any]], columns: Sequence[str]) -> Iterator[bytes]:
    # Without a byte-order mark, Excel reads UTF-8 as the local code page.
    yield _line(columns).encode("utf-8-sig")
    for record in records:
        yield _line([_cell(record[column]) for column in columns]).encode()


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    work, collections, waiver = record["work"] or {}, record["collections"], record.get("waiver", {})
    return record | {
        "work": work.get("path") or work.get("resource"),
        "work_title": work.get("title"),
        "work_url": work.get("url"),
        "collections": " | ".join(each["path"] or each["resource"] for each in collections),
        "collection_titles": " | ".join(each["title"] or "" for each in collections),
        **{f"waiver_{name}": waiver.get(name) for name in ("reason", "author", "until")},
    }


def _line(cells: Sequence[str]) -> str:
    text = io.StringIO()
    # All are quoted, so that a semicolon starts no new cell where that is the separator.
    csv.writer(text, quoting=csv.QUOTE_ALL).writerow(cells)
    return text.getvalue()


def _cell(value: Any) -> str:
    text = "" if value is None else printable(str(value))
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
