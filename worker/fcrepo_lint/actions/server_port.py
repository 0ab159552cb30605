"""Whether the address in server.listen is free, and which worker is using it if not."""

import hashlib
import http.client
import socket
from email.message import Message

from fcrepo_lint.store.database import Store

SERVER_NAME = "fcrepo-lint"
STORE_HEADER = "Fcrepo-Lint-Store"
_TIMEOUT_SECONDS = 5
_LOOPBACK_FOR = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def store_fingerprint(store: Store) -> str:
    """A hash that identifies the store without revealing where it is."""
    name = str(store.file.resolve()) if store.file else store.name
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:16]


def cannot_listen(listen: str, error: OSError | ValueError) -> str:
    is_about_port = isinstance(error, OSError) and not isinstance(error, socket.gaierror)
    cause = error.args[-1] if is_about_port else "the host name is not known"
    return f'Cannot listen at {listen} ({cause}); give server.listen another address, or "off".'


def try_binding(host: str, port: int) -> None:
    """Binds as the server would, but does not listen, so that it cannot block a worker that is starting."""
    for family, kind, protocol, _, address in socket.getaddrinfo(host, port, type=socket.SOCK_STREAM):
        with socket.socket(family, kind, protocol) as trial:
            trial.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            if family == socket.AF_INET6:
                trial.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_V6ONLY, 1)
            trial.bind(address)


def headers_of_worker_at(host: str, port: int) -> Message | None:
    """None if what answers there is not a worker."""
    connection = http.client.HTTPConnection(_LOOPBACK_FOR.get(host, host), port, timeout=_TIMEOUT_SECONDS)
    try:
        connection.request("HEAD", "/healthz")
        headers = connection.getresponse().headers
    except (OSError, http.client.HTTPException):
        return None
    finally:
        connection.close()
    return headers if STORE_HEADER in headers or headers["Server"] == SERVER_NAME else None
