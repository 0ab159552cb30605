"""HTTP to Fedora: only GET and HEAD, only under its base, and never a binary's bytes."""

import base64
import re
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass

import requests
import urllib3
from requests.adapters import HTTPAdapter

from fcrepo_lint.config.settings import FedoraSettings
from fcrepo_lint.model import paths
from fcrepo_lint.model.errors import Unavailable
from fcrepo_lint.model.network import USER_AGENT, cause_of
from fcrepo_lint.model.vocabulary import LDP

N_TRIPLES = "application/n-triples"
_TYPE_LINK = re.compile(r'<([^>]*)>\s*;\s*rel="?type\b')
_CHUNK = 64 * 1024


@dataclass(frozen=True, kw_only=True, slots=True)
class Answer:
    url: str
    status: int
    headers: Mapping[str, str]
    body: bytes = b""

    @property
    def types(self) -> list[str]:
        return _TYPE_LINK.findall(self.headers.get("Link", ""))

    @property
    def is_binary(self) -> bool:
        return LDP.NonRDFSource in self.types

    @property
    def is_absent(self) -> bool:
        return self.status in (404, 410)


class Client:
    def __init__(self, settings: FedoraSettings) -> None:
        self._settings = settings
        self._session = requests.Session()
        # No proxy and no .netrc from the environment: the login goes to fedora.url and nowhere else.
        self._session.trust_env = False
        self._session.verify = str(settings.ca_file) if settings.ca_file else True
        self._session.headers.update({"User-Agent": USER_AGENT, **_authorization(settings)})
        self._session.mount(settings.url, HTTPAdapter(pool_maxsize=settings.concurrency + 2))
        self._pace = _Pace(settings.max_requests_per_second)

    def head(self, path: str) -> Answer:
        return self._request("HEAD", path, {"Accept": "*/*"})

    def get(self, path: str, prefer: str | None = None) -> Answer:
        return self._request("GET", path, {"Accept": N_TRIPLES} | ({"Prefer": prefer} if prefer else {}))

    def refusal(self, answer: Answer) -> Unavailable:
        """Why an answer is of no use, and what to do about it."""
        if answer.status == 401 and "Authorization" not in self._session.headers:
            return Unavailable(f"Fedora asks for a login at {answer.url}; set fedora.username and fedora.password.")
        advice = {
            401: "it refused the login, so check fedora.username and fedora.password, or fedora.token",
            403: "the login may not read it, so give that user read access to the whole repository",
            429: "it is overloaded, so lower fedora.concurrency or fedora.max_requests_per_second",
        }.get(answer.status, "look at Fedora's own log")
        if 300 <= answer.status < 400:
            advice = "redirects are not followed, so set fedora.url to the address that Fedora itself answers at"
        return Unavailable(f"Fedora answered {answer.status} for {answer.url}; {advice}.")

    def _request(self, method: str, path: str, headers: dict[str, str]) -> Answer:
        url = self._settings.url + paths.encode(paths.normalise(path))
        self._pace.wait()
        deadline = time.monotonic() + self._settings.timeout
        try:
            with self._session.request(
                method, url, headers=headers, timeout=self._settings.timeout, stream=True, allow_redirects=False
            ) as response:
                answer = Answer(url=url, status=response.status_code, headers=response.headers)
                if answer.is_binary and method == "GET":
                    return answer
                return Answer(url=url, status=answer.status, headers=answer.headers, body=_read(response, deadline))
        except (requests.RequestException, urllib3.exceptions.HTTPError, OSError) as error:
            raise Unavailable(
                f"Cannot reach Fedora at {url} ({cause_of(error)}); check fedora.url, and that Fedora is running."
            ) from None


class _Pace:
    """Spaces requests evenly, across threads."""

    def __init__(self, per_second: float | None) -> None:
        self._interval = 1 / per_second if per_second else 0
        self._next = 0.0
        self._lock = threading.Lock()

    def wait(self) -> None:
        if self._interval:
            with self._lock:
                time.sleep(max(0, self._next - time.monotonic()))
                self._next = time.monotonic() + self._interval


def _read(response: requests.Response, deadline: float) -> bytes:
    """A socket's timeout starts again with each byte, so a dripping answer needs a deadline of its own."""
    chunks = []
    while chunk := response.raw.read1(_CHUNK, decode_content=True):
        chunks.append(chunk)
        if time.monotonic() > deadline:
            raise TimeoutError
    response.raw.release_conn()
    return b"".join(chunks)


def _authorization(settings: FedoraSettings) -> dict[str, str]:
    if settings.token:
        return {"Authorization": f"Bearer {settings.token.get_secret_value().strip()}"}
    if settings.username and settings.password is not None:
        login = f"{settings.username}:{settings.password.get_secret_value()}".encode()
        return {"Authorization": f"Basic {base64.b64encode(login).decode()}"}
    return {}
