"""Pieces of SQL that several tables need."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import islice
from operator import itemgetter
from typing import Any, TypeAlias, TypeVar

from sqlalchemy import (
    BindParameter,
    Boolean,
    ColumnElement,
    Connection,
    Select,
    Table,
    and_,
    bindparam,
    case,
    insert,
    or_,
    true,
)
from sqlalchemy.dialects import postgresql, sqlite
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.dml import UpdateBase
from sqlalchemy.sql.functions import FunctionElement

from fcrepo_lint.util.paths import ROOT

T = TypeVar("T")
Upsert = sqlite.Insert | postgresql.Insert
Query: TypeAlias = "Select[*tuple[Any, ...]]"
_MOST_PARAMETERS = 500
# In a query for `rows_among`, it stands for the values: column.in_(AMONG).
AMONG: BindParameter[Any] = bindparam("among", expanding=True)


def upsert(connection: Connection, table: Table) -> Upsert:
    return _insert(connection.dialect.name, table)


@cache
def _insert(dialect: str, table: Table) -> Upsert:
    """Cached, like the statements built on it, because building a statement costs more than running it."""
    return postgresql.insert(table) if dialect == "postgresql" else sqlite.insert(table)


def execute_many(connection: Connection, statement: UpdateBase, rows: Sequence[Mapping[str, Any]]) -> int:
    """For a statement that is built once, and rows with the same keys. Returns how many rows it changed.

    SQLAlchemy takes several times as long over each row's parameters as SQLite takes to write it. Our columns hold
    only numbers and text, which SQLite takes as they are.
    """
    if not rows:
        return 0
    if connection.dialect.name != "sqlite":
        return connection.execute(statement, rows).rowcount
    sql, names, constants = _for_sqlite(statement, tuple(rows[0]))
    values = itemgetter(*names)
    parameters = [values({**constants, **row}) for row in rows] if constants else list(map(values, rows))
    return connection.exec_driver_sql(sql, parameters).rowcount


@lru_cache(64)
def _for_sqlite(statement: UpdateBase, keys: tuple[str, ...]) -> tuple[str, Sequence[str], Mapping[str, Any]]:
    compiled: Any = statement.compile(dialect=sqlite.dialect(), column_keys=list(keys))
    given = compiled.construct_params(dict.fromkeys(keys))
    return str(compiled), compiled.positiontup, {name: value for name, value in given.items() if name not in keys}


def rows_among(connection: Connection, query: Query, values: Iterable[str], **others: Any) -> Iterator[Any]:
    """The rows of a query that has `column.in_(AMONG)`, for any number of values. Build the query only once.

    SQLAlchemy would write the query's text anew for each list, which takes longer than SQLite takes to answer it.
    """
    for batch in batches(values):
        if connection.dialect.name != "sqlite" or _has_converted_columns(query):
            yield from connection.execute(query, {"among": batch, **others}).all()
            continue
        start, end, before, after, constants = _around_the_list(query)
        given = {**constants, **others}
        parameters = (*(given[name] for name in before), *batch, *(given[name] for name in after))
        yield from connection.exec_driver_sql(start + "?," * (len(batch) - 1) + "?" + end, parameters).all()


@lru_cache(64)
def _has_converted_columns(query: Query) -> bool:
    """Such as booleans and enumerations, which SQLite alone would give as numbers and text."""
    dialect = sqlite.dialect()
    return any(each.type.dialect_impl(dialect).result_processor(dialect, None) for each in query.selected_columns)


@lru_cache(64)
def _around_the_list(query: Query) -> tuple[str, str, Sequence[str], Sequence[str], Mapping[str, Any]]:
    """SQLite's text before and after the list, the names of the parameters in each, and the values that are fixed."""
    compiled: Any = query.compile(dialect=sqlite.dialect())
    names = compiled.positiontup
    start, end = re.split(r"__\[POSTCOMPILE_\w+\]", str(compiled))
    constants = {name: compiled.binds[name].effective_value for name in names if not compiled.binds[name].required}
    return start, end, names[: names.index("among")], names[names.index("among") + 1 :], constants


def insert_one(connection: Connection, table: Table, row: Mapping[str, Any]) -> int:
    """Returns the number that the new row got."""
    key: Any = connection.execute(insert(table), row).inserted_primary_key
    return int(key[0])


def below(column: ColumnElement[str], path: str) -> ColumnElement[bool]:
    """Strictly under the path. "0" is the character after "/"."""
    return column > ROOT if path == ROOT else and_(column > path + "/", column < path + "0")


def at_or_below(column: ColumnElement[str], path: str) -> ColumnElement[bool]:
    if path == ROOT:
        return true()
    return and_(column >= path, column < path + "0", or_(column == path, column > path + "/"))


def contains(column: ColumnElement[str], text: str) -> ColumnElement[bool]:
    """In any letter case. SQLite folds only ASCII, so the likely spellings of other letters are each tried."""
    spellings = {text} if text.isascii() else {text, text.lower(), text.title(), text.upper()}
    return or_(*(_Like(column, "%" + re.sub("[!%_]", r"!\g<0>", each) + "%") for each in sorted(spellings)))


class _Like(FunctionElement[bool]):
    """SQLAlchemy's own `ilike` lowers every value on SQLite, which folds case anyway. That doubles a search's time."""

    type, inherit_cache = Boolean(), True


@compiles(_Like)
def _like(element: _Like, compiler: SQLCompiler, **options: Any) -> str:
    value, pattern = (compiler.process(clause, **options) for clause in element.clauses)
    return f"({value} {'LIKE' if compiler.dialect.name == 'sqlite' else 'ILIKE'} {pattern} ESCAPE '!')"


def earlier(first: Any, second: Any) -> ColumnElement[Any]:
    return case((first < second, first), else_=second)


def batches(items: Iterable[T], size: int = _MOST_PARAMETERS) -> Iterator[list[T]]:
    remaining = iter(items)
    while batch := list(islice(remaining, size)):
        yield batch
