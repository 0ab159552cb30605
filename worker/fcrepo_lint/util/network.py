"""Shared by all connections: the user agent, rate limits, logins and error messages."""

import base64
import socket
import ssl
import threading
import time
from collections.abc import Iterator, Mapping
from importlib.metadata import version

from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from fcrepo_lint.util.certificates import advice_for

VERSION = version("fcrepo-lint")
USER_AGENT = f"fcrepo-lint/{VERSION}"


class RateLimit:
    """Spaces requests evenly, across threads."""

    def __init__(self, per_second: float | None) -> None:
        self.change_to(per_second)
        self._next = 0.0
        self._lock = threading.Lock()

    def change_to(self, per_second: float | None) -> None:
        self._interval = 1 / per_second if per_second else 0

    def wait(self, amount: float = 1) -> None:
        """`amount` is what this request counts for, and so sets the wait of the next."""
        if self._interval:
            with self._lock:
                time.sleep(max(0, self._next - time.monotonic()))
                self._next = time.monotonic() + self._interval * amount


def basic_login(username: str, password: str) -> dict[str, str]:
    return {"Authorization": "Basic " + base64.b64encode(f"{username}:{password}".encode()).decode()}


def retry_after(headers: Mapping[str, str]) -> float | None:
    """In seconds. The header holds either those or a date."""
    try:
        return Retry().parse_retry_after(headers.get("Retry-After", ""))
    except (InvalidHeader, ValueError, OverflowError):
        return None


def cannot_reach(what: str, error: BaseException, advice: str) -> str:
    """A message that says why a connection failed. `advice` is added unless the cause is a certificate."""
    for cause in _chain(error):
        if isinstance(cause, ssl.SSLCertVerificationError):
            flaw = cause.verify_message.rstrip(".")
            return f"Cannot use {what}, as its certificate is not trusted ({flaw}); {advice_for(cause)}."
        if isinstance(cause, ssl.SSLError) and getattr(cause, "library", None) in ("X509", "PEM"):
            return f"Cannot use {what}, as its ca_file holds no certificate; give the CA's certificate in PEM form."
    return f"Cannot reach {what} ({_cause_of(error)}); {advice}."


def _cause_of(error: BaseException) -> str:
    """A short phrase for the cause. The library's own text is not used, because it may quote a secret URL."""
    for cause in _chain(error):
        if isinstance(cause, ssl.SSLError):
            return "the TLS handshake failed"
        if isinstance(cause, socket.gaierror):
            return "the host name is not known"
        if isinstance(cause, TimeoutError):
            return "it did not answer in time"
        if isinstance(cause, OSError) and cause.errno and cause.strerror:
            return cause.strerror.lower()
    return "the connection broke off"


def _chain(error: BaseException) -> Iterator[BaseException]:
    waiting, seen = [error], set()
    while waiting:
        cause = waiting.pop(0)
        if id(cause) not in seen:
            seen.add(id(cause))
            yield cause
            linked = (cause.__cause__, cause.__context__, getattr(cause, "reason", None), *cause.args)
            waiting += [each for each in linked if isinstance(each, BaseException)]
