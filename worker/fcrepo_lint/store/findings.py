"""The findings, in every state."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, delete, func, or_, select, update

from fcrepo_lint.model.findings import Level, State, StoredFinding
from fcrepo_lint.model.paths import ROOT
from fcrepo_lint.store.sql import at_or_below, batches, below, earlier, upsert
from fcrepo_lint.store.tables import findings

_FIELDS = [column.name for column in findings.c]


@dataclass(frozen=True, kw_only=True)
class Filter:
    """An empty field lets everything through."""

    states: Sequence[State] = ()
    # Codes, prefixes of codes, or names.
    rules: Sequence[str] = ()
    levels: Sequence[Level] = ()
    under: str = ROOT
    id: str | None = None

    def conditions(self) -> Iterator[ColumnElement[bool]]:
        yield at_or_below(findings.c.path, self.under)
        if self.id:
            yield findings.c.id == self.id
        if self.states:
            yield findings.c.state.in_(self.states)
        if self.levels:
            yield findings.c.level.in_(self.levels)
        if self.rules:
            codes = (func.upper(findings.c.rule).startswith(rule.upper(), autoescape=True) for rule in self.rules)
            yield or_(func.lower(findings.c.name).in_([rule.lower() for rule in self.rules]), *codes)


def matching(connection: Connection, wanted: Filter) -> Iterator[StoredFinding]:
    query = select(findings).where(*wanted.conditions()).order_by(findings.c.path, findings.c.rule, findings.c.id)
    return map(_finding, connection.execute(query.execution_options(yield_per=1000)))


def count(connection: Connection, wanted: Filter) -> int:
    return connection.scalar(select(func.count()).select_from(findings).where(*wanted.conditions())) or 0


def waive(connection: Connection, wanted: Filter) -> None:
    connection.execute(update(findings).where(*wanted.conditions()).values(state=State.WAIVED))


def load(connection: Connection, paths: Iterable[str]) -> dict[str, list[StoredFinding]]:
    by_path: dict[str, list[StoredFinding]] = {}
    for batch in batches(paths):
        for row in connection.execute(select(findings).where(findings.c.path.in_(batch)).order_by("rule", "id")):
            by_path.setdefault(row.path, []).append(_finding(row))
    return by_path


def save(connection: Connection, changed: Collection[StoredFinding]) -> None:
    if changed:
        statement = upsert(connection, findings)
        statement = statement.on_conflict_do_update(
            index_elements=[findings.c.id], set_={column.name: statement.excluded[column.name] for column in findings.c}
        )
        connection.execute(statement, [{name: getattr(each, name) for name in _FIELDS} for each in changed])


def forget(connection: Connection, ids: Iterable[str]) -> None:
    for batch in batches(ids):
        connection.execute(delete(findings).where(findings.c.id.in_(batch)))


def put_off(connection: Connection, paths: Iterable[str], until: float) -> None:
    """Start the wait of these resources' pending findings again."""
    for batch in batches(paths):
        _put_off(connection, findings.c.path.in_(batch), until)


def put_off_below(connection: Connection, path: str, until: float) -> None:
    _put_off(connection, below(findings.c.path, path), until)


def unresolved_paths(connection: Connection) -> list[str]:
    return list(connection.scalars(select(findings.c.path).where(findings.c.state != State.RESOLVED).distinct()))


def _put_off(connection: Connection, where: ColumnElement[bool], until: float) -> None:
    is_waiting = (findings.c.state == State.PENDING, findings.c.confirm_at < until)
    connection.execute(
        update(findings).where(where, *is_waiting).values(confirm_at=earlier(findings.c.confirm_by, until))
    )


def _finding(row: Row[Any]) -> StoredFinding:
    return StoredFinding(**row._asdict())
