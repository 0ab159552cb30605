"""The lists: of works, collections, findings and waivers."""

import time
from collections.abc import Callable, Iterator
from typing import Any

from flask import Response
from sqlalchemy import Connection

from fcrepo_lint.model.findings import StoredFinding
from fcrepo_lint.model.lineage import Named
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.model.works import BrokenCollection
from fcrepo_lint.output import csv_output
from fcrepo_lint.store import findings, lineages, waivers
from fcrepo_lint.store.counts import works
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.web.query import PAGE_SIZE, Query, argument, page_number
from fcrepo_lint.web.rendering import Renderer

_CSV_ROWS_AT_A_TIME = 2000
_COLLECTION_SORTS: dict[str, Callable[[BrokenCollection], Any]] = {
    "worst": lambda _: 0,
    "works": lambda each: -each.works,
    "title": lambda each: each.named.name.casefold(),
}
_WAIVER_SORTS: dict[str, Callable[[Waiver], Any]] = {
    "newest": lambda each: -each.id,
    "expiry": lambda each: (each.until is None, each.until),
    "author": lambda each: (each.author or "").casefold(),
}


class Lists:
    def __init__(self, backend: Backend, render: Renderer) -> None:
        self._backend, self._store, self._render = backend, backend.store, render

    def works(self) -> str:
        query, number = Query.asked(works.SORTS), page_number()
        wanted, before = query.as_filter(self._backend), (number - 1) * PAGE_SIZE
        with self._store.reading() as connection:
            rows, total = works.page(connection, wanted, query.sort or "worst", PAGE_SIZE, before)
            values = {
                "within": _named(connection, wanted.within),
                "outside": works.count_outside(connection, wanted),
                **_turns(query, number, total - before),
            }
        return self._render("works", query=query, works=rows, total=total, **values, **self._coverage(rows))

    def collections(self) -> str:
        query, number = Query.asked(_COLLECTION_SORTS), page_number()
        every = sorted(self._backend.collections(), key=_COLLECTION_SORTS[query.sort or "worst"])
        rows = every[(number - 1) * PAGE_SIZE :]
        turns = _turns(query, number, len(rows))
        return self._render(
            "collections", query=query, collections=rows[:PAGE_SIZE], total=len(every), **turns, **self._coverage(rows)
        )

    def findings(self) -> str:
        query = Query.asked(findings.SORTS)
        wanted = query.as_filter(self._backend)
        with self._store.reading() as connection:
            rows, turns = (_by_path if query.sort in ("", "path") else _sorted)(connection, query, wanted)
            is_whole = not any(turns.values())
            # Counting the matches of a search would mean reading every finding.
            total = len(rows) if is_whole else None if wanted.text else findings.count(connection, wanted)
            values = {"total": total, "within": _named(connection, wanted.within), **turns}
        values |= self._coverage(rows)
        return self._render("findings", query=query, findings=rows, waivers=self._render.waivers(), **values)

    def csv(self) -> Response:
        wanted, in_force = Query.asked(findings.SORTS).as_filter(self._backend), self._render.waivers()
        records = (in_force.as_json(finding, self._backend.links) for finding in self._every(wanted))
        headers = {"Content-Disposition": 'attachment; filename="findings.csv"'}
        return Response(csv_output.csv_lines(records, csv_output.STORED_COLUMNS), mimetype="text/csv", headers=headers)

    def waivers(self) -> str:
        query, number = Query.asked(_WAIVER_SORTS), page_number()
        with self._store.reading() as connection:
            every = sorted(waivers.in_force(connection, time.time()), key=_WAIVER_SORTS[query.sort or "newest"])
            rest = every[(number - 1) * PAGE_SIZE :]
            shown = rest[:PAGE_SIZE]
            ids = [each.finding for each in shown if each.finding]
            values = {
                "findings": {each.id: each for each in findings.matching(connection, Filter(ids=ids))} if ids else {},
                "names": lineages.names(connection, {each.within for each in shown if each.within}),
            }
        turns = _turns(query, number, len(rest))
        return self._render("waivers", query=query, shown=shown, total=len(every), **values, **turns)

    def _coverage(self, rows: list[Any]) -> dict[str, Any]:
        """An empty list has to say how much has been checked."""
        return {"coverage": None if rows else self._backend.status().coverage}

    def _every(self, wanted: Filter) -> Iterator[StoredFinding]:
        """A page at a time, so that a slow download holds no transaction open."""
        rows: list[StoredFinding] = []
        while True:
            with self._store.reading() as connection:
                rows = findings.page(connection, wanted, _CSV_ROWS_AT_A_TIME, beyond=rows[-1] if rows else None)
            yield from rows
            if len(rows) < _CSV_ROWS_AT_A_TIME:
                return


def _by_path(connection: Connection, query: Query, wanted: Filter) -> tuple[list[StoredFinding], dict[str, Any]]:
    after, before = argument("after"), argument("before")
    rows = findings.page(connection, wanted, PAGE_SIZE + 1, beyond=after or before, backwards=bool(before))
    has_more, rows = len(rows) > PAGE_SIZE, rows[:PAGE_SIZE][:: -1 if before else 1]
    earlier = rows and (after or (before and has_more)) and query.text(before=rows[0].id)
    later = rows and (before or has_more) and query.text(after=rows[-1].id)
    return rows, {"earlier": earlier, "later": later}


def _sorted(connection: Connection, query: Query, wanted: Filter) -> tuple[list[StoredFinding], dict[str, Any]]:
    number = page_number()
    rows = findings.sorted_page(connection, wanted, query.sort, PAGE_SIZE + 1, (number - 1) * PAGE_SIZE)
    return rows[:PAGE_SIZE], _turns(query, number, len(rows))


def _turns(query: Query, number: int, rows_from_here: int) -> dict[str, Any]:
    return {
        "earlier": number > 1 and query.text(page=number - 1),
        "later": rows_from_here > PAGE_SIZE and query.text(page=number + 1),
    }


def _named(connection: Connection, key: str | None) -> Named | None:
    if key is None:
        return None
    return lineages.names(connection, [key]).get(key) or Named(key=key, resource=key)
