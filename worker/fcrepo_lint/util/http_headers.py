"""Reading an answer's headers within a deadline."""

import http.client
import io
import socket
import time
from typing import Any

import urllib3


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


class TimedResponse(http.client.HTTPResponse):
    reader_class: type[io.BufferedReader] = io.BufferedReader

    def __init__(self, sock: socket.socket, *arguments: Any, **keywords: Any) -> None:
        super().__init__(sock, *arguments, **keywords)
        self._timed = _Timed(self.fp.detach(), sock.gettimeout())
        self.fp = self.reader_class(self._timed)

    def begin(self) -> None:
        super().begin()
        self._timed.deadline = None


def use_header_deadline(pool: urllib3.HTTPConnectionPool) -> None:
    if getattr(pool.ConnectionCls, "response_class", None) is not TimedResponse:
        pool.ConnectionCls = type("Connection", (pool.ConnectionCls,), {"response_class": TimedResponse})
