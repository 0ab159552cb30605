"""The findings, in every state."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from sqlalchemy import (
    ColumnElement,
    Connection,
    Row,
    Text,
    and_,
    bindparam,
    case,
    delete,
    func,
    or_,
    select,
    tuple_,
    type_coerce,
    update,
)

from fcrepo_lint.model.findings import Level, State, StoredFinding
from fcrepo_lint.model.jobs import RuleCount
from fcrepo_lint.model.lineage import NO_LINEAGE, Kind, Lineage, Named
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.store import lineages
from fcrepo_lint.store.backend.sql import AMONG, at_or_below, batches, below, contains, rows_among, upsert
from fcrepo_lint.store.tables import findings, lineage_nodes, lineage_steps
from fcrepo_lint.util.paths import ROOT

_OWN_FIELDS = [name for name in StoredFinding.__dataclass_fields__ if name in findings.c]
_FIELDS = [*_OWN_FIELDS, "work", "collections"]
_EVERY = select(*(findings.c[name] for name in _FIELDS))
_AMONG = _EVERY.where(findings.c.path.in_(AMONG)).order_by("rule", "id")
_UNRESOLVED = select(findings.c.id).where(findings.c.path == bindparam("path"), findings.c.state != State.RESOLVED)
_ORDER = (findings.c.path, findings.c.rule, findings.c.id)
_RANK = case({str(level): rank for rank, level in enumerate(Level)}, value=type_coerce(findings.c.level, Text))
_LAST_CHANGE = case((findings.c.state == State.RESOLVED, findings.c.resolved_at), else_=findings.c.opened_at)
SORTS: dict[str, Sequence[ColumnElement[Any]]] = {
    "path": (),
    "worst": (_RANK,),
    "newest": (_LAST_CHANGE.desc().nulls_last(),),
    "oldest": (_LAST_CHANGE.asc().nulls_last(),),
    "rule": (findings.c.rule,),
}


@dataclass(frozen=True, kw_only=True)
class Filter:
    """An empty field lets everything through."""

    states: Sequence[State] = ()
    # Whole codes or names, and codes without some or all of their number.
    rules: Sequence[str] = ()
    families: Sequence[str] = ()
    levels: Sequence[Level] = ()
    under: str = ROOT
    # The key of its work, or of one of its collections.
    within: str | None = None
    # The keys of works, of which its own is one. An empty key stands for no work.
    works: Sequence[str] = ()
    # The key of its resource, or of anything that the resource lies under or belongs to.
    part_of: str | None = None
    id: str | None = None
    ids: Sequence[str] = ()
    # One whole code, which unlike `rules` can use an index.
    code: str | None = None
    text: str | None = None
    # If given, a waived finding that none of these covers counts as open, as it will once a worker notices.
    waivers: Sequence[Waiver] | None = None

    @classmethod
    def covered_by(cls, waiver: Waiver, *states: State) -> "Filter":
        rules = [waiver.rule] if waiver.rule else []
        families = [] if waiver.is_whole_code else rules
        under = waiver.under or ROOT
        return cls(states=states, id=waiver.finding, rules=rules, families=families, under=under, within=waiver.within)

    @property
    def state(self) -> ColumnElement[State]:
        if self.waivers is None:
            return findings.c.state
        # In two parts, since SQLite limits how many terms one expression has.
        is_named = findings.c.id.in_([each.finding for each in self.waivers if each.finding])
        by_rule = (and_(*Filter.covered_by(each).conditions()) for each in self.waivers if each.rule)
        has_lapsed = (findings.c.state == State.WAIVED) & ~or_(is_named, *by_rule)
        return type_coerce(case((has_lapsed, str(State.OPEN)), else_=findings.c.state), findings.c.state.type)

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        yield from self._on_place()
        if self.id:
            yield findings.c.id == self.id
        if self.ids:
            yield findings.c.id.in_(self.ids)
        if self.code:
            yield findings.c.rule == self.code
        if self.text:
            yield or_(*_matches(self.text))
        if self.states:
            yield (_unindexed(self.state) if self.within or self.part_of else self.state).in_(self.states)
        if self.levels:
            yield findings.c.level.in_(self.levels)
        if self.rules or self.families:
            named = [func.lower(rule) for rule in self.rules]
            is_named = (func.lower(column).in_(named) for column in (findings.c.rule, findings.c.name))
            yield or_(*is_named, *map(_is_in_family, self.families))

    def _on_place(self) -> Iterator[ColumnElement[bool]]:
        yield at_or_below(findings.c.path, self.under)
        if self.within:
            yield findings.c.path.in_(lineages.paths_in(self.within))
        if self.works:
            yield findings.c.work.in_(self.works)
        if self.part_of:
            yield at_or_below(findings.c.path, self.part_of) | _goes_through(self.part_of)


def _unindexed(state: ColumnElement[State]) -> ColumnElement[str]:
    """SQLite keeps no statistics, and would read every open finding rather than look up one work's."""
    return type_coerce(state, Text) + ""


def _goes_through(key: str) -> ColumnElement[bool]:
    return findings.c.path.in_(select(lineage_steps.c.path).where(lineage_steps.c.node == key))


def _matches(text: str) -> Iterator[ColumnElement[bool]]:
    yield findings.c.id == text
    yield from (contains(findings.c[name], text) for name in ("path", "title", "message", "actor"))
    if text.startswith("/"):
        yield _goes_through(text)
    titled = select(lineage_nodes.c.key).where(contains(lineage_nodes.c.title, text))
    yield findings.c.work.in_(titled.where(lineage_nodes.c.kind.in_([Kind.WORK, Kind.PLAIN])))
    collections = titled.where(lineage_nodes.c.kind == Kind.COLLECTION)
    yield findings.c.path.in_(select(lineage_steps.c.path).where(lineage_steps.c.node.in_(collections)))


def _is_in_family(start: str) -> ColumnElement[bool]:
    """As `selects` has it."""
    head, rest = func.substr(findings.c.rule, 1, len(start)), func.substr(findings.c.rule, len(start) + 1)
    return (func.lower(head) == func.lower(start)) & func.rtrim(rest, "0123456789").in_(["", "-"])


def matching(connection: Connection, wanted: Filter, *, by_work: bool = False) -> Iterator[StoredFinding]:
    """In order of path. By work, those that have no work come first."""
    columns = (wanted.state.label(name) if name == "state" else findings.c[name] for name in _FIELDS)
    query = select(*columns).where(*wanted.conditions()).order_by(*([findings.c.work] if by_work else []), *_ORDER)
    return _read(connection, connection.execute(query.execution_options(yield_per=1000)))


def resolved_but_untold(connection: Connection) -> list[StoredFinding]:
    """Those whose resolution some sink has yet to be sent."""
    query = _EVERY.where(findings.c.state == State.RESOLVED, findings.c.told != "[]")
    return list(_read(connection, connection.execute(query)))


def page(
    connection: Connection,
    wanted: Filter,
    size: int,
    beyond: StoredFinding | str | None = None,
    *,
    backwards: bool = False,
) -> list[StoredFinding]:
    """The next few after a finding, or the one with that id. Unlike an offset, that is as quick on the last page."""
    query = _EVERY.where(*wanted.conditions()).order_by(*(column.desc() if backwards else column for column in _ORDER))
    last = next(matching(connection, Filter(id=beyond)), None) if beyond and isinstance(beyond, str) else beyond
    if isinstance(last, StoredFinding):
        place, key = tuple_(*_ORDER), (last.path, last.rule, last.id)
        query = query.where(
            *((findings.c.path <= last.path, place < key) if backwards else (findings.c.path >= last.path, place > key))
        )
    return list(_read(connection, connection.execute(query.limit(size))))


def sorted_page(connection: Connection, wanted: Filter, sort: str, size: int, offset: int = 0) -> list[StoredFinding]:
    """In one of the SORTS. Only the ids are sorted, since whole rows would not fit in memory."""
    query = select(findings.c.id).where(*wanted.conditions()).order_by(*SORTS[sort], *_ORDER)
    ids = list(connection.scalars(query.limit(size).offset(offset)))
    found = {each.id: each for each in matching(connection, Filter(ids=ids))} if ids else {}
    return [found[each] for each in ids if each in found]


def count_by_rule(connection: Connection, wanted: Filter, *others: ColumnElement[bool]) -> list[RuleCount]:
    rule = (findings.c.rule, findings.c.name, findings.c.level)
    query = select(*rule, func.count()).where(*wanted.conditions(), *others).group_by(*rule).order_by(*rule)
    return [RuleCount(*row) for row in connection.execute(query)]


def count(connection: Connection, wanted: Filter) -> int:
    return connection.scalar(select(func.count()).select_from(findings).where(*wanted.conditions())) or 0


def waive(connection: Connection, wanted: Filter) -> None:
    connection.execute(update(findings).where(*wanted.conditions()).values(state=State.WAIVED))


def load(connection: Connection, paths: Iterable[str]) -> dict[str, list[StoredFinding]]:
    by_path: dict[str, list[StoredFinding]] = {}
    for finding in _read(connection, rows_among(connection, _AMONG, paths)):
        by_path.setdefault(finding.path, []).append(finding)
    return by_path


def set_lineages(connection: Connection, by_path: Mapping[str, Lineage]) -> None:
    """All the findings of one resource have the same, the resolved ones too."""
    if by_path:
        rows = [{"at": path, **_lineage_columns(lineage)} for path, lineage in by_path.items()]
        connection.execute(update(findings).where(findings.c.path == bindparam("at")), rows)


def paths_with_lineage(connection: Connection, paths: Iterable[str]) -> set[str]:
    query = select(findings.c.path).where((findings.c.work != "") | (findings.c.collections != "[]"))
    return {path for batch in batches(paths) for path in connection.scalars(query.where(findings.c.path.in_(batch)))}


def save(connection: Connection, changed: Collection[StoredFinding]) -> None:
    if changed:
        statement = upsert(connection, findings)
        statement = statement.on_conflict_do_update(
            index_elements=[findings.c.id], set_={column.name: statement.excluded[column.name] for column in findings.c}
        )
        connection.execute(statement, list(map(_row, changed)))


def forget(connection: Connection, ids: Iterable[str]) -> None:
    for batch in batches(ids):
        connection.execute(delete(findings).where(findings.c.id.in_(batch)))


def postpone(connection: Connection, paths: Iterable[str], changed_at: float, confirm: float) -> None:
    """Start the wait of these resources' pending findings again."""
    for batch in batches(paths):
        _postpone(connection, findings.c.path.in_(batch), changed_at, confirm)


def postpone_below(connection: Connection, path: str, changed_at: float, confirm: float) -> None:
    _postpone(connection, below(findings.c.path, path), changed_at, confirm)


def has_unresolved(connection: Connection, path: str) -> bool:
    return connection.scalar(_UNRESOLVED, {"path": path}) is not None


def unresolved_paths(connection: Connection, but_for: Collection[str]) -> list[str]:
    """Leaves the findings of these rules out."""
    query = select(findings.c.path).where(findings.c.state != State.RESOLVED, findings.c.rule.not_in(but_for))
    return list(connection.scalars(query.distinct()))


def _postpone(connection: Connection, where: ColumnElement[bool], changed_at: float, confirm: float) -> None:
    until = func.coalesce(findings.c.wait, confirm) + changed_at
    is_waiting = (findings.c.state == State.PENDING, findings.c.confirm_at < until)
    connection.execute(update(findings).where(where, *is_waiting).values(confirm_at=until))


def _row(finding: StoredFinding) -> dict[str, Any]:
    told = None if finding.told is None else json.dumps(finding.told)
    row = {name: getattr(finding, name) for name in _OWN_FIELDS} | _lineage_columns(finding.lineage)
    return row | {"told": told, "collection": "/" + finding.path.split("/")[1]}


def _lineage_columns(lineage: Lineage) -> dict[str, str]:
    keys = [each.key for each in lineage.collections]
    return {"work": lineage.work.key if lineage.work else "", "collections": json.dumps(keys)}


def _read(connection: Connection, rows: Iterable[Row[Any]]) -> Iterator[StoredFinding]:
    """The rows have `_FIELDS`."""
    for batch in batches(rows):
        stored = {(row.work, row.collections) for row in batch}
        keys = {key for work, collections in stored for key in (work, *(_names(collections) or ())) if key}
        named = lineages.names(connection, keys)
        known = {each: _lineage(*each, named) for each in stored}
        for row in batch:
            fields: dict[str, Any] = dict(zip(_OWN_FIELDS, row, strict=False)) | {"told": _names(row.told)}
            yield StoredFinding(**fields, lineage=known[row.work, row.collections])


def _lineage(work: str, collections: str, named: Mapping[str, Named]) -> Lineage:
    above = tuple(named[key] for key in _names(collections) or () if key in named)
    return Lineage(work=named.get(work), collections=above) if work or above else NO_LINEAGE


@lru_cache(maxsize=64)
def _names(stored: str | None) -> tuple[str, ...] | None:
    return None if stored is None else tuple(json.loads(stored))
