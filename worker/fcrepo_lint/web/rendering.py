"""What every page is given, besides its own values."""

import time

from flask import get_flashed_messages, request
from flask_wtf.csrf import generate_csrf

from fcrepo_lint.config.server import ServerSettings
from fcrepo_lint.model.waivers import Waivers
from fcrepo_lint.output.html import render
from fcrepo_lint.sinks.rule_phrases import phrase_for
from fcrepo_lint.store import waivers
from fcrepo_lint.util import paths
from fcrepo_lint.web.access import actor_of
from fcrepo_lint.web.backend import Backend


class Renderer:
    def __init__(self, backend: Backend, settings: ServerSettings) -> None:
        self._backend, self._settings = backend, settings
        self.rules = {rule.code: rule for rule in backend.rules}

    def __call__(self, page: str, **values: object) -> str:
        """Call it with no connection to the store open."""
        return render(
            page,
            # Relative links, so that a proxy may serve the page under any path.
            root="../" * (request.path.count("/") - 1) or "./",
            here=f"{request.path[1:]}?{request.query_string.decode(errors='replace')}".removesuffix("?"),
            rules=self.rules,
            repository=self._backend.address_of(paths.ROOT),
            address_of=self._backend.address_of,
            links=self._backend.links,
            phrase=self._phrase,
            actor=actor_of(request, self._settings),
            csrf_token=generate_csrf,
            messages=get_flashed_messages() if self._settings.actions else [],
            at=time.time(),
            **values,
        )

    def waivers(self) -> Waivers:
        with self._backend.store.reading() as connection:
            return Waivers(waivers.every(connection), time.time())

    def _phrase(self, code: str, count: int) -> str:
        """Such as "3 pages have no file"."""
        name = self.rules[code].name.replace("-", " ") if code in self.rules else code
        return phrase_for(code, count) or (name if count == 1 else f"{name} ({count:,} times)")
