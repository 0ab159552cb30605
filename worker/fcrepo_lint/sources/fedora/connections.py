"""Keeping connections to Fedora open between requests.

They are http.client's own. A request through urllib3 takes twice the CPU time, and one through requests six times.
"""

import ssl
import weakref
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import cast
from urllib.parse import quote, urlsplit

from urllib3.util import wait_for_read

from fcrepo_lint.config.settings import FedoraSettings
from fcrepo_lint.sources.fedora.response import Response
from fcrepo_lint.util.certificates import tls_context

_ALLOWED_IN_A_TARGET = "%/?:@!$&'()*+,;="


class Connections:
    """They lead only to the host of `fedora.url`. No proxy or login is taken from the environment."""

    def __init__(self, settings: FedoraSettings) -> None:
        self._settings, self._address = settings, urlsplit(settings.url)
        self._is_secure = self._address.scheme == "https"
        self._context = tls_context() if self._is_secure and not settings.ca_file else None
        self._idle: deque[HTTPConnection] = deque()
        weakref.finalize(self, _close_all, self._idle)

    @contextmanager
    def request(self, method: str, target: str, headers: Mapping[str, str], seconds: float) -> Iterator[Response]:
        """Raises OSError or HTTPException. `seconds` is how long to wait for the headers, and for each later read."""
        request = method, quote(target, _ALLOWED_IN_A_TARGET), headers, seconds
        connection = self._take_idle() or self._connect()
        try:
            try:
                response = _send(connection, *request)
            except (ConnectionError, ssl.SSLEOFError, HTTPException):
                # The server closed an idle connection just as we took it up.
                connection.close()
                connection = self._connect()
                response = _send(connection, *request)
            with response:
                yield response
        except BaseException:
            connection.close()
            raise
        if response.is_finished and not response.will_close:
            self._idle.append(connection)
        else:
            connection.close()

    def _take_idle(self) -> HTTPConnection | None:
        with suppress(IndexError):
            # Anything to read means that the server has hung up, or has sent what would pass for the next answer.
            while wait_for_read((connection := self._idle.pop()).sock, timeout=0):
                connection.close()
            return connection
        return None

    def _connect(self) -> HTTPConnection:
        host, port, timeout = self._address.hostname or "", self._address.port, self._settings.timeout
        connection: HTTPConnection
        if self._is_secure:
            # ca_file is read for each connection, so that it can be replaced while the worker runs.
            context = self._context or tls_context(self._settings.ca_file)
            connection = HTTPSConnection(host, port or HTTPSConnection.default_port, timeout=timeout, context=context)
        else:
            connection = HTTPConnection(host, port or HTTPConnection.default_port, timeout=timeout)
        connection.response_class = Response
        try:
            connection.connect()
        except (OSError, UnicodeError) as error:
            connection.close()
            # Not a TimeoutError, which would pass for an overloaded Fedora.
            raise ConnectionError from error
        return connection


def _send(connection: HTTPConnection, method: str, target: str, headers: Mapping[str, str], seconds: float) -> Response:
    if connection.sock.gettimeout() != seconds:
        connection.sock.settimeout(seconds)
    connection.request(method, target, headers=headers)
    return cast(Response, connection.getresponse())


def _close_all(connections: deque[HTTPConnection]) -> None:
    while connections:
        connections.pop().close()
