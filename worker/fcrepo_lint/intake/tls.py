"""A TLS socket that stomp.py can use as if it were a plain one.

Its own TLS, in 9.0, misses a closed or a silent connection, spins, and can deadlock on acknowledgements. Its plain
transport has none of those faults.
"""

import socket
import ssl
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from fcrepo_lint.util.certificates import tls_context

_CHUNK = 16 * 1024


class TlsSocket:
    """One thread may receive while others send: only the lock's holder touches the TLS state."""

    def __init__(self, plain: socket.socket, host: str, ca_file: Path | None) -> None:
        self._plain, self._lock = plain, threading.Lock()
        self._incoming, self._outgoing = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = tls_context(ca_file).wrap_bio(self._incoming, self._outgoing, server_hostname=host)
        self._handshake()

    def recv(self, size: int) -> bytes:
        while True:
            with self._lock:
                try:
                    return self._tls.read(size)
                except ssl.SSLWantReadError:
                    self._flush()
                except ssl.SSLError:
                    return b""
            if not self._fill():
                return b""

    def sendall(self, data: bytes) -> None:
        with self._lock:
            self._tls.write(data)
            self._flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._plain, name)

    def _handshake(self) -> None:
        while True:
            with suppress(ssl.SSLWantReadError):
                self._tls.do_handshake()
                self._flush()
                return
            self._flush()
            if not self._fill():
                raise ssl.SSLEOFError

    def _fill(self) -> bool:
        data = self._plain.recv(_CHUNK)
        with self._lock:
            self._incoming.write(data)
        return bool(data)

    def _flush(self) -> None:
        if self._outgoing.pending:
            self._plain.sendall(self._outgoing.read())
