"""Keeping connections to Fedora open between requests.

Requests go straight through http.client, because one through urllib3 takes twice the CPU time.
"""

import ssl
import weakref
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from http.client import HTTPConnection, HTTPException
from typing import Any, cast
from urllib.parse import quote, urlsplit

import urllib3.connection
from urllib3.exceptions import HTTPError
from urllib3.util import wait_for_read

from fcrepo_lint.config.settings import FedoraSettings
from fcrepo_lint.sources.fedora.response import Response
from fcrepo_lint.util.certificates import tls_context

_ALLOWED_IN_A_TARGET = "%/?:@!$&'()*+,;="


class Connections:
    """They lead only to the host of `fedora.url`. No proxy or login is taken from the environment."""

    def __init__(self, settings: FedoraSettings) -> None:
        self._opener = _opener_for(settings)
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
        """urllib3 opens the socket, so that a certificate is judged as a sink's is."""
        opener = self._opener()
        try:
            opener.connect()
        except (OSError, HTTPError) as error:
            opener.close()
            # Not a TimeoutError, which would pass for an overloaded Fedora.
            raise ConnectionError from error
        connection = HTTPConnection(opener.host, opener.port)
        connection.sock, connection.default_port = opener.sock, opener.default_port
        # It must never open a socket of its own, which would have no TLS.
        connection.response_class, connection.auto_open = Response, False
        return connection


def _opener_for(settings: FedoraSettings) -> Callable[[], urllib3.connection.HTTPConnection]:
    address = urlsplit(settings.url)
    host, port, timeout = address.hostname or "", address.port, settings.timeout
    if address.scheme != "https":
        return partial(urllib3.connection.HTTPConnection, host, port or 80, timeout=timeout)
    # urllib3 reads the file for each connection, so it can be replaced while the worker runs.
    trust: dict[str, Any] = {"ca_certs": str(settings.ca_file)} if settings.ca_file else {"ssl_context": tls_context()}
    return partial(urllib3.connection.HTTPSConnection, host, port or 443, timeout=timeout, **trust)


def _send(connection: HTTPConnection, method: str, target: str, headers: Mapping[str, str], seconds: float) -> Response:
    if connection.sock.gettimeout() != seconds:
        connection.sock.settimeout(seconds)
    connection.request(method, target, headers=headers)
    return cast(Response, connection.getresponse())


def _close_all(connections: deque[HTTPConnection]) -> None:
    while connections:
        connections.pop().close()
