"""Sending to a sink's URL, which may itself be a secret and so is never quoted."""

import time
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3.exceptions import HTTPError

from fcrepo_lint.config.sinks import HttpSinkSettings, LoginSinkSettings
from fcrepo_lint.model.headers import use_header_reader
from fcrepo_lint.model.network import USER_AGENT, basic_login, cause_of, retry_after
from fcrepo_lint.sinks.base import Refused, SinkDown, SinkShut

JSON = {"Content-Type": "application/json"}
_PASSING = (408, 423, 425, 429)
_LONGEST_REPLY = 8 << 20
_ADVICE = {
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
        return SinkShut(f"{answered}; {_ADVICE.get(self.status, 'check its url and its settings')}.", self.retry_after)


class _Punctual(HTTPAdapter):
    def get_connection_with_tls_context(self, *arguments: Any, **keywords: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*arguments, **keywords)
        use_header_reader(pool)
        return pool


class Endpoint:
    def __init__(self, settings: HttpSinkSettings) -> None:
        self._url, self._timeout = urlsplit(settings.url.get_secret_value()), settings.timeout
        self._verify = str(settings.ca_file) if settings.ca_file else True
        self._session = requests.Session()
        self._session.mount(f"{self._url.scheme}://", _Punctual())
        self._session.headers["User-Agent"] = USER_AGENT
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
                verify=self._verify,
                allow_redirects=False,
                stream=True,
            ) as response:
                return Reply(response.status_code, _text(response, deadline), retry_after(response.headers))
        except (requests.RequestException, HTTPError, OSError) as error:
            raise SinkDown(f"Cannot reach it ({cause_of(error)}); check its url, and that it is running.") from None


def _text(response: requests.Response, deadline: float) -> str:
    """As much as comes in time: the status is already known."""
    body = b""
    with suppress(HTTPError, OSError):
        while (
            len(body) < _LONGEST_REPLY
            and time.monotonic() < deadline
            and (chunk := response.raw.read1(1 << 16, decode_content=True))
        ):
            body += chunk
    return body.decode(errors="replace")
