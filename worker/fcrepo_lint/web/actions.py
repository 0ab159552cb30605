"""What people can do from the page: waive findings, remove a waiver, and have a work checked again."""

import re
import secrets
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from urllib.parse import quote

import structlog
from flask import Flask, abort, flash, redirect, request
from flask_wtf.csrf import validate_csrf
from werkzeug import Response
from wtforms import ValidationError

from fcrepo_lint.actions.server_port import store_fingerprint
from fcrepo_lint.config.server import ServerSettings
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.lineage import Named
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.store import findings, lineages, state, waivers
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.util import paths
from fcrepo_lint.util.text import counted, printable, storable
from fcrepo_lint.web.access import actor_of, is_from_another_site, why_not_act
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.web.query import argument
from fcrepo_lint.web.rendering import Renderer
from fcrepo_lint.web.search import key_of

log = structlog.get_logger()

_KEY = "page key"
_FORM_SECONDS = 12 * 3600
_LONGEST_REASON = 1000
_MOST_FINDINGS = 200
_EXAMPLES = 5
_SUGGESTED_DAYS = 90
# A form returns only to one of our own pages.
_OUR_PAGE = re.compile(r"(works?|findings|resource|waivers)(\?[!-~]*)?")


class Actions:
    def __init__(self, backend: Backend, settings: ServerSettings, render: Renderer) -> None:
        self._backend, self._store, self._settings, self._render = backend, backend.store, settings, render

    def add_to(self, app: Flask) -> None:
        app.add_url_rule("/waive", "waiver form", self._waiver_form)
        for route, action in {"/waive": self._waive, "/unwaive": self._unwaive, "/recheck": self._recheck}.items():
            app.add_url_rule(route, route, self._guarded(action), methods=["POST"])
        if self._settings.actions:
            app.config.update(
                SECRET_KEY=_signing_key(self._store),
                # Cookies ignore ports, and one host may serve the pages of two stores.
                SESSION_COOKIE_NAME=f"fcrepo-lint-{store_fingerprint(self._store)}",
                SESSION_COOKIE_SAMESITE="Lax",
                WTF_CSRF_TIME_LIMIT=_FORM_SECONDS,
            )

    def _guarded(self, action: Callable[[str], Response | tuple[str, int]]) -> Callable[[], Response | tuple[str, int]]:
        def guarded() -> Response | tuple[str, int]:
            actor = self._require_actor()
            if is_from_another_site(request, self._settings, self._backend.links.page):
                self._refuse("The request came from another site.")
            try:
                validate_csrf(request.form.get("csrf_token"))
            except ValidationError:
                self._refuse("The form is too old, or did not come from this page. Go back, reload it and try again.")
            return action(actor)

        return guarded

    def _require_actor(self) -> str:
        if reason := why_not_act(request, self._settings):
            self._refuse(reason)
        return actor_of(request, self._settings) or ""

    def _refuse(self, reason: str) -> None:
        log.warning("action.refused", page=request.path, peer=request.remote_addr, reason=reason)
        abort(403, reason)

    def _waiver_form(self) -> str:
        self._require_actor()
        suggested = datetime.now(UTC).date() + timedelta(days=_SUGGESTED_DAYS)
        return self._form(self._subjects(), reason="", until=suggested.isoformat(), faults={})

    def _waive(self, actor: str) -> Response | tuple[str, int]:
        subjects, faults = self._subjects(), {}
        reason, until = " ".join(request.form.get("reason", "").split()), argument("until")
        if not 0 < len(reason) <= _LONGEST_REASON:
            faults["reason"] = f"Give a reason, of at most {_LONGEST_REASON:,} characters."
        if (end := _end_of(until)) is not None and end <= time.time():
            faults["until"] = "Give today or a later day, such as 2031-01-31, or leave it empty."
        reason = printable(storable(reason, _LONGEST_REASON))
        if faults:
            return self._form(subjects, reason=reason, until=until, faults=faults), 400
        meant = [replace(each, reason=reason, author=actor, until=end) for each in subjects]
        granted = self._backend.waiver_recorder.grant_all(meant)
        for waiver, _ in granted:
            log.info("waiver.granted", waiver=waiver.id, subject=waiver.subject, author=actor)
        words = f"Waived {counted(sum(count for _, count in granted), 'finding')}."
        if later := sum(bool(waiver.finding) and not count for waiver, count in granted):
            verb, opens = ("is", "it opens") if later == 1 else ("are", "they open")
            words += f" {counted(later, 'finding')} that {verb} not open now will be waived if {opens}."
        return _done(words)

    def _unwaive(self, actor: str) -> Response:
        with self._store.reading() as connection:
            ending = [each for each in waivers.every(connection) if str(each.id) == argument("waiver")]
        if not ending:
            return _done("That waiver had already ended.")
        reopened = self._backend.waiver_recorder.end(ending)
        self._backend.wake_senders()
        log.info("waiver.removed", waiver=ending[0].id, subject=ending[0].subject, by=actor)
        return _done(f"Removed the waiver. {counted(reopened, 'finding')} opened again.")

    def _recheck(self, actor: str) -> Response:
        if (key := key_of(argument("path"), self._backend)) == paths.ROOT:
            abort(400, "Say which work to check. A backfill checks the whole repository.")
        queued = self._backend.check_again(key)
        log.info("recheck.queued", work=key, resources=queued.resources, by=actor)
        rest = "" if queued.is_whole else " Some of its parts may be missing: it is very large, or Fedora is slow."
        words = f"{counted(queued.resources, 'resource')} will be checked again.{rest}"
        return _done(words, otherwise=f"work?path={quote(key)}")

    def _subjects(self) -> list[Waiver]:
        """What is to be waived, as waivers that lack a reason."""
        blank = Waiver(reason="", created_at=time.time())
        if code := argument("rule"):
            if code not in self._render.rules or not argument("in"):
                abort(400, "Choose a rule that is on, and a work or collection.")
            return [replace(blank, rule=code, is_whole_code=True, within=key_of(argument("in"), self._backend))]
        ids = list(dict.fromkeys(storable(each, paths.LONGEST) for each in request.values.getlist("id")))
        if not 0 < len(ids) <= _MOST_FINDINGS:
            abort(400, f"Go back, and tick the findings to waive: at least one, and at most {_MOST_FINDINGS}.")
        with self._store.reading() as connection:
            if findings.count(connection, Filter(ids=ids)) < len(ids):
                abort(404, "One of those findings is no longer there. Go back, and reload the page.")
        return [replace(blank, finding=each) for each in ids]

    def _form(self, subjects: list[Waiver], **values: object) -> str:
        first, ids = subjects[0], [each.finding for each in subjects if each.finding]
        wanted = Filter(ids=ids) if ids else Filter(states=[State.OPEN], code=first.rule, within=first.within)
        with self._store.reading() as connection:
            shown, total = findings.page(connection, wanted, len(ids) or _EXAMPLES), findings.count(connection, wanted)
            key = first.within
            within = key and (lineages.names(connection, [key]).get(key) or Named(key=key, resource=key))
        return self._render(
            "waive",
            ids=ids,
            code=first.rule,
            within=within,
            findings=shown,
            total=total,
            back=_back("waivers"),
            today=datetime.now(UTC).date().isoformat(),
            longest=_LONGEST_REASON,
            **values,
        )


def _end_of(day: str) -> float | None:
    """The end of that day in UTC. Text that is no day counts as long past."""
    try:
        return datetime.combine(date.fromisoformat(day), datetime.min.time(), UTC).timestamp() + 86399 if day else None
    except ValueError:
        return 0


def _back(otherwise: str) -> str:
    back = quote(request.values.get("back", ""), safe="/?&=%+:")
    return back if _OUR_PAGE.fullmatch(back) else otherwise


def _done(words: str, otherwise: str = "waivers") -> Response:
    flash(words)
    return redirect(_back(otherwise), 303)


def _signing_key(store: Store) -> str:
    """Kept in the store, so that a form outlives a restart and any worker accepts it."""
    with store.writing() as connection:
        if (key := state.get(connection, _KEY)) is None:
            state.put(connection, _KEY, key := secrets.token_hex(32))
    return key
