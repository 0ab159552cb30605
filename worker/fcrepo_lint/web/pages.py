"""The overview, the search box, and the pages of one resource and one rule."""

import time
from urllib.parse import quote

from flask import abort, redirect, request
from werkzeug import Response

from fcrepo_lint.config.typed_paths import is_url
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.lineage import Kind
from fcrepo_lint.model.status import Sample
from fcrepo_lint.output.chart import chart_of
from fcrepo_lint.store import findings, lineages, outbox, resources
from fcrepo_lint.store.counts import statistics, works
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.util.paths import ROOT
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.web.query import Query, argument
from fcrepo_lint.web.rendering import Renderer
from fcrepo_lint.web.search import meaning_of
from fcrepo_lint.web.soundness import doubt_about

_WORKS_SHOWN = 10
_COLLECTIONS_SHOWN = 8
_CHART_SECONDS = 30 * 86400
_HISTORY_SHOWN = 200
_OWNERS_TRIED = 20
_OPEN = Filter(states=[State.OPEN])


class Pages:
    def __init__(self, backend: Backend, render: Renderer) -> None:
        self._backend, self._store, self._render = backend, backend.store, render

    def overview(self) -> str:
        status, collections = self._backend.status(), self._backend.collections()
        with self._store.reading() as connection:
            samples = statistics.samples_since(connection, time.time() - _CHART_SECONDS)
            worst, broken = works.page(connection, _OPEN, "worst", _WORKS_SHOWN)
            values = {
                "works": worst,
                "broken": broken,
                "outside": findings.count(connection, Filter(states=[State.OPEN], works=[""])),
                # A repository without collections may still keep its things apart by path.
                "folders": [] if collections else statistics.open_by_collection(connection, _COLLECTIONS_SHOWN),
            }
        now, passed_at = Sample.of(time.time(), status.by_rule), status.coverage.last_full_pass_at
        rules_changed_at = self._store.clock.time_of_day(self._backend.rules_changed_at())
        return self._render(
            "overview",
            status=status,
            now=now,
            are_rules_newer=passed_at is not None and passed_at < rules_changed_at,
            chart=chart_of([*samples, now], now.time - _CHART_SECONDS),
            collections=collections[:_COLLECTIONS_SHOWN],
            all_collections=len(collections),
            **values,
        )

    def search(self) -> Response:
        return redirect(self._answer_to(argument("q")))

    def resource(self) -> str:
        path = self._backend.meant_path(argument("path"))
        with self._store.reading() as connection:
            known = findings.load(connection, [path]).get(path, [])
            history = outbox.about(connection, path, _HISTORY_SHOWN)
            stored, queued = resources.load(connection, [path]).get(path), works.queued(connection, [path])
            inside = findings.count(connection, Filter(states=[State.OPEN], part_of=path)) if path != ROOT else 0
            current = [finding for finding in known if finding.state is not State.RESOLVED]
            doubt = None if current or inside else doubt_about(connection, self._backend, path)
        return self._render(
            "resource",
            inside=max(0, inside - sum(finding.state is State.OPEN for finding in known)),
            doubt=doubt,
            path=path,
            title=next((finding.title for finding in known if finding.title), None),
            lineage=known[0].lineage if known else None,
            findings=current,
            history=history,
            stored=stored,
            failure=queued.get(path),
            waivers=self._render.waivers(),
        )

    def rules(self) -> str:
        return self._render("rules")

    def rule(self, code: str) -> str:
        if code not in self._render.rules:
            abort(404, "There is no such rule.")
        return self._render("rule", rule=self._render.rules[code])

    def problem(self, words: str) -> str:
        return self._render("problem", words=words, is_action=request.method == "POST")

    def _answer_to(self, text: str) -> str:
        """The address of the page that best answers a search."""
        meaning = meaning_of(text, self._backend)
        key = meaning.key or (meaning.words if text.startswith("/") else None)
        if key and (address := self._page_of(key)):
            return address
        if meaning.key:
            return f"work?path={quote(meaning.key)}"
        if is_url(text):
            return f"findings?{Query(q=text, state='all').text()}"
        query = Query(rule=meaning.code) if meaning.code else Query(q=text)
        with self._store.reading() as connection:
            has_works = works.has_any(connection, Filter(states=[State.OPEN], code=meaning.code))
        return f"{'works' if has_works else 'findings'}?{query.text()}"

    def _page_of(self, key: str) -> str | None:
        with self._store.reading() as connection:
            named, stored = lineages.names(connection, [key]).get(key), resources.load(connection, [key])
            some = findings.page(connection, Filter(part_of=key), 1)
            if key in stored and stored[key].summary.is_gone:
                # The finding about a lost page is its owner's.
                owners = findings.load(connection, works.owners_of(connection, key, _OWNERS_TRIED)).values()
                losers = (each.lineage.work for own in owners for each in own if each.state is not State.RESOLVED)
                if work := next(filter(None, losers), None):
                    return f"work?path={quote(work.key)}"
        if named and named.kind is Kind.COLLECTION:
            return f"works?in={quote(key)}"
        if some and some[0].lineage.includes(key):
            return f"work?path={quote(key)}"
        if some and named and some[0].lineage.work:
            return f"work?path={quote(some[0].lineage.work.key)}"
        if some:
            return f"resource?path={quote(key)}" if some[0].path == key else f"findings?under={quote(key)}"
        return f"work?path={quote(key)}" if stored else None
