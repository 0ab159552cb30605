"""A session for the sinks and the audit triplestore. It takes a proxy from the environment, but no login."""

from functools import cached_property
from pathlib import Path
from ssl import SSLContext
from typing import Any
from urllib.parse import unquote, urlsplit

import requests
from requests.adapters import HTTPAdapter

from fcrepo_lint.util.certificates import tls_context
from fcrepo_lint.util.http_headers import use_header_deadline
from fcrepo_lint.util.network import USER_AGENT, basic_login


class _Adapter(HTTPAdapter):
    def __init__(self, ca_file: Path | None) -> None:
        super().__init__()
        self._ca_file = ca_file

    def send(self, request: requests.PreparedRequest, *arguments: Any, **keywords: Any) -> requests.Response:
        # In place of the environment's bundle, which requests prefers to a session's own.
        keywords["verify"] = str(self._ca_file) if self._ca_file else True
        return super().send(request, *arguments, **keywords)

    def get_connection_with_tls_context(self, *arguments: Any, **keywords: Any) -> Any:
        pool: Any = super().get_connection_with_tls_context(*arguments, **keywords)
        use_header_deadline(pool)
        if pool.scheme == "https" and not self._ca_file:
            pool.conn_kw["ssl_context"] = self._context
        return pool

    @cached_property
    def _context(self) -> SSLContext:
        return tls_context()


def make_session(ca_file: Path | None = None) -> requests.Session:
    session = requests.Session()
    for scheme in ("http://", "https://"):
        session.mount(scheme, _Adapter(ca_file))
    session.headers["User-Agent"] = USER_AGENT
    # A session with no `auth` reads ~/.netrc, and sends what it finds there in place of our own login.
    session.auth = _with_login_from_url
    return session


def _with_login_from_url(request: requests.PreparedRequest) -> requests.PreparedRequest:
    url = urlsplit(request.url or "")
    if url.username or url.password:
        request.headers.update(basic_login(unquote(url.username or ""), unquote(url.password or "")))
    return request
