"""One work's page: what is wrong and what to do, and its members in order."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple
from urllib.parse import quote

from flask import abort, redirect
from sqlalchemy import Connection
from werkzeug import Response

from fcrepo_lint.config.typed_paths import candidate_paths_of_url
from fcrepo_lint.model.findings import Level, State, StoredFinding
from fcrepo_lint.model.lineage import Kind, Named
from fcrepo_lint.model.works import Contents, Member
from fcrepo_lint.store import findings, lineages, resources
from fcrepo_lint.store.counts import works
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.paths import BadPath
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.web.query import argument, page_number
from fcrepo_lint.web.rendering import Renderer
from fcrepo_lint.web.search import key_of
from fcrepo_lint.web.soundness import doubt_about

# Each member on a page costs a request to Fedora, for its title.
PAGE_SIZE = 25
# Of the open ones, the first few of each rule are shown, in the order of the members.
_FINDINGS_READ, _SHOWN_OF_A_RULE = 500, 10
_FINDINGS_SHOWN = 50
_RESOLVED_SHOWN = 10
# Links to other pages of members: to those near this one, and to the first few with something broken.
_NEAR_PAGES, _BROKEN_PAGES = 2, 20


@dataclass(frozen=True, kw_only=True)
class MemberRow:
    member: Member
    # Its own and its files', and those of the work that name it. None is resolved.
    findings: Sequence[StoredFinding]
    is_checked: bool
    # Why its last check failed.
    failure: str | None

    @property
    def level(self) -> Level | None:
        levels = {each.level for each in self.findings if each.state is State.OPEN}
        return Level.ERROR if self.member.is_gone and not self.findings else min(levels, key=_rank, default=None)


class PageLink(NamedTuple):
    number: int
    first: int
    last: int
    level: Level | None


class WorkPage:
    def __init__(self, backend: Backend, render: Renderer) -> None:
        self._backend, self._store, self._render = backend, backend.store, render

    def show(self) -> str | Response:
        if not argument("path"):
            abort(400, "Say which work, as in work?path=/books/1.")
        key, number = key_of(argument("path"), self._backend), page_number()
        shown = slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE)
        with self._store.reading() as connection:
            stored = lineages.names(connection, [key]).get(key)
        contents, failure = (None, None) if stored and stored.kind is Kind.COLLECTION else self._read(key, shown)
        work = contents.named if contents and (contents.named.kind is not Kind.GONE or not stored) else stored
        if work and work.kind is Kind.COLLECTION:
            return redirect(f"works?in={quote(key)}")
        members = contents.members if contents else ()
        with self._store.reading() as connection:
            values = _findings_of(connection, key)
            listed = [*values["open"], *values["others"], *values["resolved"]]
            values |= _members_of(connection, key, members, number, listed, self._backend.every_base)
            doubt = None if values["open"] else _doubt(connection, self._backend, key, contents, values)
        values["open"].sort(key=lambda finding: values["places"].get(finding.id, -1))
        return self._render(
            "work",
            shown_of_a_rule=_SHOWN_OF_A_RULE,
            work=work or Named(key=key, resource=self._backend.address_of(key), path=key),
            contents=contents,
            is_gone=contents is not None and contents.named.kind is Kind.GONE,
            unread=failure,
            doubt=doubt,
            is_sound=doubt is None,
            number=number,
            page_size=PAGE_SIZE,
            waivers=self._render.waivers(),
            **values,
        )

    def _read(self, key: str, shown: slice) -> tuple[Contents | None, str | None]:
        try:
            return self._backend.contents(key, shown) if key.startswith("/") else None, None
        except Unavailable as error:
            return None, str(error)


def _doubt(
    connection: Connection, backend: Backend, key: str, contents: Contents | None, values: Mapping[str, Any]
) -> str | None:
    """Why a work with no open findings cannot be called sound. Null if it can."""
    rows: Sequence[MemberRow] = values["rows"]
    if values["others"]:
        return "It has findings that are waived, or are still being confirmed."
    if contents is None:
        return "It could not be read from Fedora just now."
    if contents.named.kind is Kind.GONE:
        return "It is not in Fedora. A work that still lists it has that finding on its own page."
    if contents.order_break or any(row.level for row in rows):
        return "Its members show a fault all the same. It may be new, or be listed under another work."
    if contents.is_excluded or any(row.member.is_excluded for row in rows):
        return "It is excluded from checking, or some of its members are."
    doubt = doubt_about(connection, backend, key, (each.key for each in contents.members))
    return doubt or ("A check is still to come." if values["waiting"] else None)


def _findings_of(connection: Connection, key: str) -> dict[str, Any]:
    wanted = Filter(part_of=key, states=[State.OPEN])

    def some(sort: str, size: int, *states: State) -> list[StoredFinding]:
        return findings.sorted_page(connection, replace(wanted, states=states), sort, size)

    found = {
        "open": some("worst", _FINDINGS_READ, State.OPEN),
        "others": [*some("worst", _FINDINGS_SHOWN, State.PENDING), *some("worst", _FINDINGS_SHOWN, State.WAIVED)],
        "resolved": some("newest", _RESOLVED_SHOWN, State.RESOLVED),
    }
    every = [each.lineage for of_one_state in found.values() for each in of_one_state]
    lineage = next((each for each in every if each.work and each.work.key == key), None)
    counts = findings.count_by_rule(connection, wanted)
    return found | {
        "is_named": any(each.includes(key) for each in every),
        "above": lineage.collections if lineage else (),
        "counts": sorted(counts, key=lambda each: (_rank(each.level), -each.findings, each.rule)),
    }


def _members_of(
    connection: Connection,
    key: str,
    members: Sequence[Member],
    number: int,
    listed: Sequence[StoredFinding],
    bases: Sequence[str],
) -> dict[str, Any]:
    shown = members[(number - 1) * PAGE_SIZE : number * PAGE_SIZE]
    keys = {each.key for each in shown}
    through = works.paths_through(connection, keys - {key})
    by_path = findings.load(connection, {key, *keys}.union(*through.values()))
    own = [each for each in by_path.get(key, ()) if each.state is not State.RESOLVED]
    checks = resources.load(connection, {key, *keys})
    files = works.files_of(connection, {key, *keys})
    queued = works.queued(connection, {key, *keys, *by_path}.union(*files.values()))

    def failure_of(path: str) -> str | None:
        return next(filter(None, map(queued.get, [path, *sorted(files.get(path, ()))])), None)

    def row(member: Member) -> MemberRow:
        inside = (each for path in sorted({member.key, *through[member.key]}) for each in by_path.get(path, ()))
        return MemberRow(
            member=member,
            findings=[
                *(each for each in own if _named_by(each, bases) == member.key),
                *(each for each in inside if each.state is not State.RESOLVED),
            ],
            is_checked=member.key in checks and checks[member.key].checked_at is not None,
            failure=failure_of(member.key),
        )

    places = {member.key: at for at, member in reversed(list(enumerate(members)))}
    levels = works.worst_levels(connection, key) if len(members) > PAGE_SIZE else {}
    levels |= {_named_by(each, bases): each.level for each in own if each.state is State.OPEN}
    return {
        "rows": list(map(row, shown)),
        "pages": _page_links(places, levels, len(members), number),
        "places": _places_of(connection, listed, {path: at for path, at in places.items() if path != key}, bases),
        "checked_at": checks[key].checked_at if key in checks else None,
        "failure": failure_of(key),
        "waiting": sum(error is None for error in queued.values()),
    }


def _named_by(finding: StoredFinding, bases: Sequence[str]) -> str:
    """The path of the resource that its value names, if it names one."""
    try:
        return next(iter(candidate_paths_of_url(finding.value or "", bases)), "")
    except BadPath:
        return ""


def _places_of(
    connection: Connection, listed: Sequence[StoredFinding], places: Mapping[str, int], bases: Sequence[str]
) -> dict[str, int]:
    """For each finding that is in a member, or names one: how many members come before that."""
    above = works.nodes_above(connection, {each.path for each in listed})
    candidates = {each.id: {each.path, _named_by(each, bases), *above[each.path]} & places.keys() for each in listed}
    return {finding: min(places[key] for key in keys) for finding, keys in candidates.items() if keys}


def _page_links(places: Mapping[str, int], levels: Mapping[str, Level], total: int, current: int) -> list[PageLink]:
    worst: dict[int, Level] = {}
    for key in sorted(places.keys() & levels.keys(), key=lambda key: _rank(levels[key]), reverse=True):
        worst[places[key] // PAGE_SIZE + 1] = levels[key]
    last = (total - 1) // PAGE_SIZE + 1
    numbers = {1, last, *range(current - _NEAR_PAGES, current + _NEAR_PAGES + 1), *sorted(worst)[:_BROKEN_PAGES]}
    return [
        PageLink(number, (number - 1) * PAGE_SIZE + 1, min(total, number * PAGE_SIZE), worst.get(number))
        for number in sorted(numbers)
        if 1 <= number <= last and (last > 1 or current > 1)
    ]


def _rank(level: Level) -> int:
    return list(Level).index(level)
