"""The pages that a librarian sees. All are read-only."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from urllib.parse import urlencode

from flask import Response, abort, request

from fcrepo_lint.config.typed_paths import meant_path
from fcrepo_lint.model.findings import Level, State, StoredFinding
from fcrepo_lint.model.status import Sample
from fcrepo_lint.output import csv_output
from fcrepo_lint.output.chart import chart_of
from fcrepo_lint.output.html import render
from fcrepo_lint.store import findings, outbox, statistics
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.store.known_paths import knows_path
from fcrepo_lint.util import paths
from fcrepo_lint.util.text import storable
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.web.caching import cached_if_slow

PAGE_SIZE = 50
_COLLECTIONS_SHOWN = 10
_CHART_SECONDS = 30 * 86400
_HISTORY_SHOWN = 200
_CSV_ROWS_AT_A_TIME = 2000


@dataclass(frozen=True, kw_only=True)
class Query:
    """The list's filters, as they stand in its address."""

    state: str = "open"
    level: str = ""
    rule: str = ""
    under: str = ""
    q: str = ""

    @classmethod
    def asked(cls) -> "Query":
        return cls(**{name: _argument(name) for name in cls.__dataclass_fields__ if _argument(name)})

    def as_filter(self, path_of: Callable[[str], str]) -> Filter:
        if self.state not in (*State, "all") or self.level not in (*Level, ""):
            abort(400, "There is no such state or level.")
        return Filter(
            states=[] if self.state == "all" else [State(self.state)],
            levels=[Level(self.level)] if self.level else [],
            code=self.rule or None,
            under=path_of(self.under),
            text=self.q or None,
        )

    def text(self, **more: str) -> str:
        return urlencode({name: value for name, value in (vars(self) | more).items() if value})


class Pages:
    def __init__(self, backend: Backend) -> None:
        self._backend, self._store = backend, backend.store
        self._rules = {rule.code: rule for rule in backend.rules}
        self._collections = cached_if_slow(self._count_collections)

    def overview(self) -> str:
        status = self._backend.status()
        with self._store.reading() as connection:
            samples = statistics.samples_since(connection, time.time() - _CHART_SECONDS)
        now = Sample.of(time.time(), status.by_rule)
        chart = chart_of([*samples, now], now.time - _CHART_SECONDS)
        return self._render("overview", status=status, now=now, chart=chart, collections=self._collections())

    def listing(self) -> str:
        query = Query.asked()
        wanted, after, before = query.as_filter(self._meant_path), _argument("after"), _argument("before")
        with self._store.reading() as connection:
            rows = findings.page(connection, wanted, PAGE_SIZE + 1, beyond=after or before, backwards=bool(before))
            has_more, rows = len(rows) > PAGE_SIZE, rows[:PAGE_SIZE][:: -1 if before else 1]
            is_whole = not has_more and not after and not before
            # Counting the matches of a search would mean reading every finding.
            total = len(rows) if is_whole else None if wanted.text else findings.count(connection, wanted)
        earlier = rows and (after or (before and has_more)) and query.text(before=rows[0].id)
        later = rows and (before or has_more) and query.text(after=rows[-1].id)
        return self._render("findings", query=query, findings=rows, total=total, earlier=earlier, later=later)

    def csv(self) -> Response:
        records = (finding.as_json() for finding in self._every(Query.asked().as_filter(self._meant_path)))
        headers = {"Content-Disposition": 'attachment; filename="findings.csv"'}
        return Response(csv_output.csv_lines(records, csv_output.STORED_COLUMNS), mimetype="text/csv", headers=headers)

    def resource(self) -> str:
        path = self._meant_path(_argument("path"))
        with self._store.reading() as connection:
            known = findings.load(connection, [path]).get(path, [])
            history = outbox.about(connection, path, _HISTORY_SHOWN)
        title = next((finding.title for finding in known if finding.title), None)
        current = [finding for finding in known if finding.state is not State.RESOLVED]
        address = self._backend.address_of(path)
        return self._render("resource", path=path, title=title, address=address, findings=current, history=history)

    def rules(self) -> str:
        return self._render("rules")

    def rule(self, code: str) -> str:
        if code not in self._rules:
            abort(404, "There is no such rule.")
        return self._render("rule", rule=self._rules[code])

    def problem(self, words: str) -> str:
        return self._render("problem", words=words)

    def _meant_path(self, text: str) -> str:
        bases = [self._backend.address_of(paths.ROOT), *self._backend.bases]
        return meant_path(text, bases, partial(knows_path, self._store))

    def _every(self, wanted: Filter) -> Iterator[StoredFinding]:
        """A page at a time, so that a slow download holds no transaction open."""
        rows: list[StoredFinding] = []
        while True:
            with self._store.reading() as connection:
                rows = findings.page(connection, wanted, _CSV_ROWS_AT_A_TIME, beyond=rows[-1] if rows else None)
            yield from rows
            if len(rows) < _CSV_ROWS_AT_A_TIME:
                return

    def _count_collections(self) -> list[tuple[str, int]]:
        with self._store.reading() as connection:
            return statistics.open_by_collection(connection, _COLLECTIONS_SHOWN)

    def _render(self, page: str, **values: object) -> str:
        # Relative links, so that a proxy may serve the page under any path.
        root = "../" * (request.path.count("/") - 1) or "./"
        return render(page, root=root, rules=self._rules, repository=self._backend.address_of(paths.ROOT), **values)


def _argument(name: str) -> str:
    text = storable(request.args.get(name, ""), paths.LONGEST)
    # A path may end in a space.
    return text if name == "path" else text.strip()
