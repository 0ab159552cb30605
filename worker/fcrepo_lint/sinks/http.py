"""Sending to a sink's URL, which may itself be a secret and so is never quoted."""

import re
import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import urlsplit

import requests
from urllib3.exceptions import HTTPError

from fcrepo_lint.config.sinks import HttpSinkSettings, LoginSinkSettings
from fcrepo_lint.sinks.base import Refused, SinkDown, SinkMisconfigured
from fcrepo_lint.util.http_session import make_session
from fcrepo_lint.util.network import basic_login, cannot_reach, retry_after

JSON = {"Content-Type": "application/json"}
_PASSING = (408, 423, 425, 429)
_LONGEST_REPLY = 8 << 20
_SEARCHED = 1 << 18
_LOGIN_PAGE = re.compile(
    r"""<input\b[^<>]{0,500}(type=["']?password|name=["']?SAMLRequest)|<title>[^<]{0,200}\b(log|sign)[ -]?(in|on)\b""",
    re.IGNORECASE,
)
# In the words of nginx, Go, Apache and Tomcat.
_WANTS_TLS = re.compile("sent to HTTPS port|HTTP request to an HTTPS server|speaking plain HTTP|port requires TLS")
_ADVICE = {
    **dict.fromkeys((301, 302, 303, 307, 308), "redirects are not followed, so check its url and its login"),
    401: "check its login",
    403: "check its login and permissions",
    410: "it has been revoked, so replace its url",
}


@dataclass(frozen=True, slots=True)
class Reply:
    status: int
    text: str
    retry_after: float | None

    def failure(self, *, about_notices: Collection[int], said: str = "") -> Refused | SinkDown:
        """`about_notices` are the statuses that blame what was sent. `said` must hold no secret."""
        answered = f"It answered {self.status}{f' ({said})' if said else ''}"
        if self.status in about_notices:
            return Refused(f"{answered}.")
        if self.status in _PASSING or self.status >= 500:
            return SinkDown(f"{answered}; look at its own log.", self.retry_after)
        return SinkMisconfigured(
            f"{answered}; {_ADVICE.get(self.status, 'check its url and its settings')}.", self.retry_after
        )


class Endpoint:
    def __init__(self, settings: HttpSinkSettings) -> None:
        self._url, self._timeout = urlsplit(settings.url.get_secret_value()), settings.timeout
        self._session = make_session(settings.ca_file)
        if isinstance(settings, LoginSinkSettings) and settings.username and settings.password:
            self._session.headers.update(basic_login(settings.username, settings.password.get_secret_value()))

    @property
    def path(self) -> str:
        return self._url.path.rstrip("/")

    def send(self, body: str, headers: Mapping[str, str] = JSON, *, below: str = "", method: str = "POST") -> Reply:
        url = self._url._replace(path=self.path + below) if below else self._url
        deadline = time.monotonic() + self._timeout
        try:
            with self._session.request(
                method,
                url.geturl(),
                data=body.encode(),
                headers=headers,
                timeout=self._timeout,
                allow_redirects=False,
                stream=True,
            ) as response:
                reply = Reply(response.status_code, _text(response, deadline), retry_after(response.headers))
        except (requests.RequestException, HTTPError, OSError) as error:
            raise SinkDown(cannot_reach("it", error, "check its url, and that it is running")) from None
        _require_from_the_sink(reply)
        return reply


def _require_from_the_sink(reply: Reply) -> None:
    """Raises if the response came from a proxy or a TLS listener, and not from the sink."""
    start = reply.text[:_SEARCHED].lstrip("\ufeff \t\r\n")
    if 200 <= reply.status < 300 and start.startswith("<") and _LOGIN_PAGE.search(start):
        raise SinkMisconfigured(
            "It answered with a login page; check its url, and let the worker past any proxy in front of it."
        )
    if reply.status == 400 and _WANTS_TLS.search(start):
        raise SinkMisconfigured("It answered 400, as it takes only TLS; start its url with https://.")


def _text(response: requests.Response, deadline: float) -> str:
    """As much of the body as arrives before the timeout. The status is already known."""
    body = b""
    with suppress(HTTPError, OSError):
        while (
            len(body) < _LONGEST_REPLY
            and time.monotonic() < deadline
            and (chunk := response.raw.read1(1 << 16, decode_content=True))
        ):
            body += chunk
    return body.decode(errors="replace")
