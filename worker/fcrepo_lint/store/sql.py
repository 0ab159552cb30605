"""Pieces of SQL that several tables need."""

from collections.abc import Iterable, Iterator
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from sqlalchemy import ColumnElement, Connection, Table, and_, case, or_, true
from sqlalchemy.dialects import postgresql, sqlite

from fcrepo_lint.model.paths import ROOT

T = TypeVar("T")
Upsert = sqlite.Insert | postgresql.Insert
_MOST_PARAMETERS = 500


def upsert(connection: Connection, table: Table) -> Upsert:
    return _insert(connection.dialect.name, table)


@cache
def _insert(dialect: str, table: Table) -> Upsert:
    """Kept, as are the statements that are built on it, because building one costs more than running it."""
    return postgresql.insert(table) if dialect == "postgresql" else sqlite.insert(table)


def below(column: ColumnElement[str], path: str) -> ColumnElement[bool]:
    """Strictly under the path. "0" is the character after "/"."""
    return column > ROOT if path == ROOT else and_(column > path + "/", column < path + "0")


def at_or_below(column: ColumnElement[str], path: str) -> ColumnElement[bool]:
    if path == ROOT:
        return true()
    return and_(column >= path, column < path + "0", or_(column == path, column > path + "/"))


def earlier(first: Any, second: Any) -> ColumnElement[Any]:
    return case((first < second, first), else_=second)


def batches(items: Iterable[T], size: int = _MOST_PARAMETERS) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch
