"""Reading an answer's headers: within a deadline, and however many Link headers it has."""

import http.client
import io
import socket
import time
from typing import Any

import urllib3

_LINK = b"Link:"
_LONGEST_JOINED = 32 * 1024
# These are half of the headers that Fedora sends. Nothing here reads them, and each takes time to parse.
_UNREAD = (b"Vary:", b"Allow:", b"Accept-", b"X-State-Token:", b"Expires:", b"Server:")
# A server that sends more of them is left to http.client, which has a limit of its own.
_MOST_SKIPPED = 30


class _Timed(io.RawIOBase):
    """Adds an overall deadline. A socket's own timeout starts again with each byte."""

    def __init__(self, raw: io.RawIOBase, seconds: float | None) -> None:
        self._raw = raw
        self.deadline = None if seconds is None else time.monotonic() + seconds

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int | None:
        if self.deadline is not None and time.monotonic() > self.deadline:
            raise TimeoutError
        return self._raw.readinto(buffer)

    def close(self) -> None:
        self._raw.close()
        super().close()


class _JoiningLinks(io.BufferedReader):
    """Fedora 6 sends a Link header for each type of a resource, and http.client refuses over 100 headers."""

    is_in_headers = True
    _following: bytes | None = None
    _skipped = 0

    def readline(self, size: int | None = -1, /) -> bytes:
        line, self._following = self._following or super().readline(size), None
        if not self.is_in_headers:
            return line
        while line.startswith(_UNREAD) and line.endswith(b"\n") and self._is_skipped():
            line = super().readline(size)
        while line.startswith(_LINK) and line.endswith(b"\n") and len(line) < _LONGEST_JOINED:
            following = super().readline(size)
            if not following.startswith(_LINK):
                self._following = following
                break
            line = line.rstrip() + b"," + following.removeprefix(_LINK)
        return line

    def _is_skipped(self) -> bool:
        """A header that goes on in the next line is kept, or that line would be joined to the header before."""
        self._skipped += 1
        return self._skipped <= _MOST_SKIPPED and self.peek(1)[:1] not in b" \t"


class _Response(http.client.HTTPResponse):
    def __init__(self, sock: socket.socket, *arguments: Any, **keywords: Any) -> None:
        super().__init__(sock, *arguments, **keywords)
        self._timed = _Timed(self.fp.detach(), sock.gettimeout())
        self.fp = self._reader = _JoiningLinks(self._timed)

    def begin(self) -> None:
        super().begin()
        self._timed.deadline, self._reader.is_in_headers = None, False


def use_header_reader(pool: urllib3.HTTPConnectionPool) -> None:
    if getattr(pool.ConnectionCls, "response_class", None) is not _Response:
        pool.ConnectionCls = type("Connection", (pool.ConnectionCls,), {"response_class": _Response})
