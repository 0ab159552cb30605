"""Reusing Fedora's sessions. It starts one for each request that names none, and keeps it until it expires."""

import re
from collections import deque
from collections.abc import Mapping

_SESSION_COOKIE = re.compile(r"\bJSESSIONID=[\w.:!+/=-]{1,200}(?=[;,]|$)", re.ASCII)


class Sessions:
    """A pool of session cookies. Concurrent requests never share one, because the server may change its id."""

    def __init__(self) -> None:
        self._idle: deque[str] = deque()

    def take(self) -> str | None:
        """A cookie, which is the caller's alone until it is given back."""
        try:
            return self._idle.pop()
        except IndexError:
            return None

    def give_back(self, cookie: str | None, answer_headers: Mapping[str, str]) -> None:
        renewed = _SESSION_COOKIE.findall(answer_headers.get("Set-Cookie", ""))
        if cookie := renewed[-1] if renewed else cookie:
            self._idle.append(cookie)
