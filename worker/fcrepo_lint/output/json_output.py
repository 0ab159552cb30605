"""JSON, written as it comes, so that a long list needs no memory."""

import json
from collections.abc import Iterable
from typing import Any, TextIO


def write_lines(records: Iterable[dict[str, Any]], out: TextIO) -> None:
    for record in records:
        out.write(json.dumps(record) + "\n")


def write_array(records: Iterable[dict[str, Any]], out: TextIO) -> None:
    separator = "["
    for record in records:
        out.write(f"{separator}\n  {json.dumps(record)}")
        separator = ","
    out.write("[]\n" if separator == "[" else "\n]\n")
