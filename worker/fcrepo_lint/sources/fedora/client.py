"""HTTP to Fedora: only GET and HEAD, only under its base."""

import copy
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from http.client import HTTPException
from typing import NamedTuple, Self
from urllib.parse import unquote, urlsplit

from requests.utils import parse_header_links
from urllib3.exceptions import HTTPError, ReadTimeoutError

from fcrepo_lint.config.settings import FedoraSettings
from fcrepo_lint.rdf.vocabulary import LDP
from fcrepo_lint.sources.fedora.connections import Connections
from fcrepo_lint.sources.fedora.refused_paths import askable_ancestors, keep_children_towards, may_be_refused
from fcrepo_lint.sources.fedora.response import Response
from fcrepo_lint.sources.fedora.sessions import Sessions
from fcrepo_lint.sources.fedora.throttle import Throttle
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.network import USER_AGENT, RateLimit, basic_login, cannot_reach, retry_after

N_TRIPLES = "application/n-triples"
_ANYTHING = "*/*"
_CHUNK = 64 * 1024
# How much of a binary is read from a server that ignores Range.
CONTENT_SAMPLE = 16 * 1024
_OVERLOADED = (429, 503)
_TRIES = 3
# The last is urllib3's, which reads a compressed body.
_BROKEN = (OSError, HTTPException, HTTPError)

# Sees a body as it streams in, and gives what is to be kept of it.
BodyFilter = Callable[[Iterator[bytes]], Iterator[bytes]]


class _Body(NamedTuple):
    """How to read a response's body."""

    body_filter: BodyFilter | None = None
    # It is a binary's content. Only its start is read, unless there is something to consume it.
    is_content: bool = False
    consume: Callable[[bytes], None] | None = None
    # For one that is slow to come: the seconds to wait for it, in place of fedora.timeout.
    seconds: float | None = None


_WHOLE = _Body()


@dataclass(frozen=True, kw_only=True, slots=True)
class Answer:
    url: str
    status: int
    headers: Mapping[str, str]
    types: list[str]
    body: bytes = b""

    @property
    def is_binary(self) -> bool:
        return LDP.NonRDFSource in self.types

    @property
    def is_absent(self) -> bool:
        return self.status in (404, 410)


class Client:
    def __init__(self, settings: FedoraSettings, largest_body: int) -> None:
        # Called with the seconds that each request took.
        self.observe: Callable[[float], None] = lambda _: None
        self.may_retry, self.is_rate_limited = True, bool(settings.max_requests_per_second)
        self._settings, self._largest_body = settings, largest_body
        self._origin = settings.url.removesuffix(urlsplit(settings.url).path)
        self._headers = {"User-Agent": USER_AGENT, **_authorization(settings)}
        self._connections = Connections(settings)
        self._throttle = Throttle(settings.concurrency, settings.max_requests_per_second)
        self._rate_limit, self._sessions = RateLimit(None), Sessions()
        self._always_refused: deque[str] = deque(maxlen=1000)

    def slowed(self, per_second: float) -> Self:
        """A client with a lower limit of its own, whose requests still count against this one's."""
        slow = copy.copy(self)
        slow._rate_limit, slow.is_rate_limited = RateLimit(per_second), True
        return slow

    def lending(self, slots: int) -> AbstractContextManager[None]:
        return self._throttle.lending(slots)

    def head(self, path: str) -> Answer:
        return self._request_path(path, "HEAD", {"Accept": _ANYTHING})

    def get(self, path: str, prefer: str | None = None, body_filter: BodyFilter | None = None) -> Answer:
        headers = {"Accept": N_TRIPLES} | ({"Prefer": prefer} if prefer else {})
        return self._request_path(path, "GET", headers, _Body(body_filter))

    def byte_at(self, path: str, position: int) -> Answer:
        """The body is whatever came of it before it ended, broke off or stalled."""
        headers = {"Accept": _ANYTHING, "Range": f"bytes={position}-{position}", "Cache-Control": "no-cache"}
        return self._request_path(path, "GET", headers, _Body(is_content=True))

    def download(self, path: str, consume: Callable[[bytes], None], seconds: float) -> Answer:
        """Without the Range, Fedora 4 and 5 stop at the recorded size, and hide any bytes that were added."""
        headers = {"Accept": _ANYTHING, "Range": "bytes=0-", "Cache-Control": "no-cache, no-transform"}
        return self._request_path(path, "GET", headers, _Body(is_content=True, consume=consume, seconds=seconds))

    def get_slowly(self, path: str, seconds: float) -> Answer:
        """For RDF that Fedora takes long to compute."""
        headers = {"Accept": N_TRIPLES, "Cache-Control": "no-cache"}
        return self._request_path(path, "GET", headers, _Body(seconds=seconds))

    def search(self, query: str) -> Answer:
        return self._request("GET", f"{self._url('/fcr:search')}?{query}", {"Accept": "application/json"})

    def refusal(self, answer: Answer) -> Unavailable:
        """The error for an unusable response, with advice."""
        if answer.status == 401 and "Authorization" not in self._headers:
            return Unavailable(f"Fedora asks for a login at {answer.url}; set fedora.username and fedora.password.")
        advice = {
            401: "it refused the login, so check fedora.username and fedora.password, or fedora.token",
            403: (
                "the login may not read it, so give that user the role fedoraUser in Tomcat or Jetty, "
                "and read access to the whole repository"
            ),
            429: "it is overloaded, so lower fedora.concurrency or fedora.max_requests_per_second",
        }.get(answer.status, "look at Fedora's own log")
        if answer.status == 400 and may_be_refused(unquote(answer.url.removeprefix(self._settings.url))):
            advice = "Tomcat or Jetty refuses a character in this path, so give the resource another name"
        if 300 <= answer.status < 400:
            advice = "redirects are not followed, so set fedora.url to the address that Fedora itself answers at"
        return Unavailable(f"Fedora answered {answer.status} for {answer.url}; {advice}.")

    def _url(self, path: str) -> str:
        return self._settings.url + paths.encode(paths.normalise(path, paths.LONGEST_ENCODED))

    def _request_path(self, path: str, method: str, headers: dict[str, str], body: _Body = _WHOLE) -> Answer:
        answer = self._request(method, self._url(path), headers, body)
        if answer.status == 400 and may_be_refused(path) and self._is_unlisted(path):
            return replace(answer, status=404)
        return answer

    def _is_unlisted(self, path: str) -> bool:
        """Whether the container that would hold it answers, and has no such child."""
        for ancestor in askable_ancestors(path):
            answer = self.get(ancestor, body_filter=partial(keep_children_towards, path))
            # Fedora 6 answers 404 for the levels between a container and a deep child.
            if not answer.is_absent:
                is_list = answer.status == 200 and not _has_wrong_content_type(answer, {"Accept": N_TRIPLES})
                return (is_list and not answer.body) or answer.is_binary or answer.status == 406
        return False

    def _request(self, method: str, url: str, headers: dict[str, str], body: _Body = _WHOLE) -> Answer:
        for _ in range(_TRIES):
            answer = self._throttled(method, url, self._headers | headers, body)
            if answer.status not in _OVERLOADED or not self.may_retry:
                self._throttle.answered()
                return answer
            # A URL that is always refused while others work is no sign of overload, so it must not pause them.
            if url in self._always_refused and self._throttle.has_recovered:
                return answer
            self._throttle.overloaded(retry_after(answer.headers))
        self._always_refused.append(url)
        return answer

    def _throttled(self, method: str, url: str, headers: dict[str, str], body: _Body) -> Answer:
        self._rate_limit.wait()
        try:
            with ExitStack() as turn:
                turn.enter_context(self._throttle.turn())
                # A request that may take hours must not keep the only connection from live events.
                if body.seconds and self._settings.concurrency == 1:
                    turn.close()
                began = time.monotonic()
                try:
                    return self._in_session(method, url, headers, body)
                finally:
                    self.observe(time.monotonic() - began)
        except _BROKEN as error:
            if isinstance(error, ReadTimeoutError | TimeoutError) and self.may_retry:
                self._throttle.overloaded()
            advice = "check fedora.url, and that Fedora is running"
            raise Unavailable(cannot_reach(f"Fedora at {url}", error, advice)) from None

    def _in_session(self, method: str, url: str, headers: dict[str, str], body: _Body) -> Answer:
        cookie = self._sessions.take()
        answer = self._exchange(method, url, headers | {"Cookie": cookie} if cookie else headers, body)
        # After anything but Fedora's usual answers the session may be at fault, so the next try starts afresh.
        if (
            answer.is_absent
            or answer.is_binary
            or (answer.status == 200 and not _has_wrong_content_type(answer, headers))
        ):
            self._sessions.give_back(cookie, answer.headers)
        return answer

    def _exchange(self, method: str, url: str, headers: dict[str, str], body: _Body) -> Answer:
        seconds = body.seconds or self._settings.timeout
        deadline = time.monotonic() + seconds
        with self._connections.request(method, url.removeprefix(self._origin), headers, seconds) as response:
            links = parse_header_links(response.fields.get("Link", ""))
            types = [link["url"] for link in links if link.get("rel") == "type"]
            answer = Answer(url=url, status=response.status, headers=response.fields, types=types)
            if body.is_content and answer.status in (200, 206):
                if body.consume is None:
                    return replace(answer, body=_start_of(response, deadline))
                if answer.is_binary:
                    for chunk in _within(deadline, response.decoded_chunks(_CHUNK), is_long=False):
                        body.consume(chunk)
                return answer
            # Fedora 7 gives its 500 the length of the lost binary, so that body never ends.
            is_unwanted = answer.status != 200 and (body.is_content or body.seconds is not None)
            if method == "GET" and (is_unwanted or answer.is_binary or _has_wrong_content_type(answer, headers)):
                return answer
            chunks = _within(deadline, response.decoded_chunks(_CHUNK), is_long=body.body_filter is not None)
            kept = body.body_filter(chunks) if body.body_filter and answer.status == 200 else chunks
            return replace(answer, body=_joined(kept, url, self._largest_body))


def _within(deadline: float, chunks: Iterator[bytes], *, is_long: bool) -> Iterator[bytes]:
    """A socket's timeout starts again with each byte, so a very slow response needs an overall deadline."""
    for chunk in chunks:
        yield chunk
        # A list of children may take as long as it needs, if it keeps coming at a chunk a second.
        deadline += len(chunk) / _CHUNK if is_long else 0
        if time.monotonic() > deadline:
            raise TimeoutError


def _start_of(response: Response, deadline: float) -> bytes:
    start = bytearray()
    with suppress(*_BROKEN):
        for chunk in response.decoded_chunks(CONTENT_SAMPLE):
            start += chunk
            if len(start) >= CONTENT_SAMPLE or time.monotonic() >= deadline:
                break
    return bytes(start[:CONTENT_SAMPLE])


def _joined(chunks: Iterator[bytes], url: str, largest: int) -> bytes:
    body = bytearray()
    for chunk in chunks:
        body += chunk
        if len(body) > largest:
            raise Unavailable(f"The answer from {url} is over {largest:,} bytes; raise limits.response_size.")
    return bytes(body)


def _has_wrong_content_type(answer: Answer, request_headers: Mapping[str, str]) -> bool:
    wanted = request_headers["Accept"]
    return answer.status == 200 and wanted != _ANYTHING and wanted not in answer.headers.get("Content-Type", "")


def _authorization(settings: FedoraSettings) -> dict[str, str]:
    if settings.token:
        return {"Authorization": f"Bearer {settings.token.get_secret_value().strip()}"}
    if settings.username and settings.password is not None:
        return basic_login(settings.username, settings.password.get_secret_value())
    return {}
