"""Reading a user's file: decompressing it, and decoding it as text."""

import codecs
import gzip
import io
import os
import sys
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO

from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.file_kinds import fault_in_bytes

STANDARD_INPUT = "-"
_GZIP = b"\x1f\x8b"
_CHUNK = 1 << 16
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NotText(ValueError):
    """The message is a phrase that follows the file's name, such as "is not UTF-8 at line 3"."""


class _TooLarge(Exception):
    pass


def read_bytes(file: str, limit: int) -> tuple[str, bytes]:
    """Returns the file's name for messages, and its content, decompressed if it is gzipped."""
    name = "standard input" if file == STANDARD_INPUT else file
    try:
        with nullcontext(sys.stdin.buffer) if file == STANDARD_INPUT else Path(file).open("rb") as stream:
            data = b"".join(_chunks(stream, limit, os.fstat(stream.fileno()).st_size))
        if data.startswith(_GZIP):
            # The size is measured first, so that a gzip bomb is refused before it fills the memory.
            deque(_chunks(gzip.GzipFile(fileobj=io.BytesIO(data)), limit), maxlen=0)
            data = gzip.decompress(data)
    except _TooLarge:
        raise Failure(f"{name} holds over {limit:,} bytes; split it, or raise limits.file_size.") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise Failure(f"{name} is a damaged or unfinished gzip file; make it again.") from None
    except OSError as error:
        raise Failure(f"{name}: cannot be read ({error.strerror}); check the path and its permissions.") from None
    if fault := fault_in_bytes(data):
        raise Failure(f"{name} {fault}.")
    return name, data


def read_text(file: str, limit: int, *, lenient: bool = False) -> tuple[str, str]:
    """If lenient, bytes that are not UTF-8 become lone surrogates, so that only their own lines need be refused."""
    name, data = read_bytes(file, limit)
    try:
        return name, decode(data)
    except NotText as error:
        if lenient and _encoding_of(data) == "utf-8-sig":
            return name, with_line_feeds(data.decode("utf-8-sig", "surrogateescape"))
        raise Failure(f"{name} {error}; save it as UTF-8.") from None


def _chunks(stream: BinaryIO | gzip.GzipFile, limit: int, known_size: int = 0) -> Iterator[bytes]:
    size = 0
    while max(size, known_size) <= limit:
        if not (chunk := stream.read(_CHUNK)):
            return
        size += len(chunk)
        yield chunk
    raise _TooLarge


def decode(data: bytes) -> str:
    """UTF-8, or UTF-16 or -32 as Windows saves them, with every kind of line end made a line feed."""
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise NotText(f"is not {encoding.removesuffix('-sig').upper()} at line {line}") from None
    return with_line_feeds(text)


def with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Without a byte-order mark, UTF-16 shows as zero bytes, because all our formats begin with ASCII.
    if len(data) >= 4 and data[1:4:2] == b"\0\0" and b"\0" not in data[0:4:2]:
        return "utf-16-le"
    if len(data) >= 4 and data[0:4:2] == b"\0\0" and b"\0" not in data[1:4:2]:
        return "utf-16-be"
    return "utf-8-sig"
