"""Each resource's dependencies. If one no longer matches its target, the dependent resource is in the inbox."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache
from typing import Any, NamedTuple, cast

from sqlalchemy import (
    ColumnElement,
    Connection,
    Text,
    bindparam,
    case,
    delete,
    exists,
    func,
    insert,
    select,
)

from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.dependencies import Dependency
from fcrepo_lint.store.backend.sql import AMONG, Query, execute_many, rows_among
from fcrepo_lint.store.tables import links, resources


class Seen(NamedTuple):
    fingerprint: str
    at: float | None


Dependencies = dict[Dependency, Seen]
_ADD = insert(links)
_OF_SOURCES = select(links).where(links.c.source.in_(AMONG))
_DEPENDING = (
    select(links.c.source, links.c.target, resources.c.checked_at)
    .join(resources, resources.c.path == links.c.source)
    .where(links.c.reliance == bindparam("kind"), links.c.target.in_(AMONG))
)


def load(connection: Connection, sources: Iterable[str]) -> dict[str, Dependencies]:
    found: dict[str, Dependencies] = {}
    for source, target, kind, fingerprint, at in rows_among(connection, _OF_SOURCES, sources):
        found.setdefault(source, {})[Dependency(target, kind)] = Seen(fingerprint, at)
    return found


def replace(connection: Connection, old: Mapping[str, Dependencies], new: Mapping[str, Dependencies]) -> None:
    """Writes only the difference, since one file added to a large set is the usual change."""
    if stale := _rows_only_in(old, new):
        same = (links.c[name] == bindparam(name) for name in ("source", "target", "reliance"))
        connection.execute(delete(links).where(*same), stale)
    execute_many(connection, _ADD, _rows_only_in(new, old))


def existing(connection: Connection, pairs: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
    """Those of these pairs of a source and a target in which the source links to the target."""
    rows = rows_among(connection, _linking_query(), (target for _, target in pairs))
    return {(source, target) for source, target in rows}.intersection(pairs)


@cache
def _linking_query() -> Query:
    is_link = _is_a(kinds.LINKS_TO) | (links.c.reliance == kinds.SUMMARY)
    return select(links.c.source, links.c.target).where(is_link, links.c.target.in_(AMONG))


def linked_at(connection: Connection, source: str, link: Dependency, since: float) -> float | None:
    """When the source was last checked, if that was since then, it had the link, and no event has come after."""
    is_linked = exists().where(links.c.source == source, links.c.target == link.target, links.c.reliance == link.kind)
    is_current = (resources.c.checked_at > resources.c.changed_at, resources.c.checked_at >= since)
    query = select(resources.c.checked_at).where(resources.c.path == source, *is_current, is_linked)
    return cast(float | None, connection.scalar(query))


def referrers(connection: Connection, target: str) -> list[str]:
    query = select(links.c.source).where(links.c.target == target, _is_a(kinds.LINKS_TO))
    return list(connection.scalars(query.distinct().order_by("source")))


def depending_on(connection: Connection, targets: Iterable[str], kind: str) -> list[tuple[str, str, float]]:
    """Each source, its target, and when the source was last checked."""
    rows = rows_among(connection, _DEPENDING, targets, kind=kind)
    return [(source, target, checked_at or 0) for source, target, checked_at in rows]


def outdated_by(connection: Connection, target: str, fingerprint: str) -> Iterator[str]:
    query = select(links.c.source).where(links.c.target == target, links.c.seen.not_in(["", fingerprint]))
    yield from connection.scalars(query)


def contradicted(connection: Connection, checked: Collection[str]) -> Iterator[tuple[str, str]]:
    """Pairs of a resource and another, where a later check of the other disagrees on whether it links to the first."""
    for query in _contradiction_queries():
        yield from ((source, target) for source, target in rows_among(connection, query, checked))


@cache
def _contradiction_queries() -> list[Query]:
    link, asker, other = links.alias(), resources.alias(), resources.alias()

    def is_linked(kind: str) -> ColumnElement[bool]:
        suffix = func.substr(links.c.reliance, len(kind) + 1, type_=Text)
        same_property = link.c.reliance == case((suffix == "", kinds.HAS_FILE), else_=kinds.LINKS_TO + suffix)
        return exists().where(link.c.source == links.c.target, link.c.target == links.c.source, same_property)

    query = (
        select(links.c.source, links.c.target)
        .join(asker, asker.c.path == links.c.source)
        .join(other, other.c.path == links.c.target)
        .where(
            other.c.checked_at > func.coalesce(links.c.seen_at, asker.c.checked_at),
            (_is_a(kinds.LINKED_FROM) & ~is_linked(kinds.LINKED_FROM))
            | (_is_a(kinds.NOT_LINKED_FROM) & is_linked(kinds.NOT_LINKED_FROM)),
        )
    )
    return [query.where(end.in_(AMONG)) for end in (links.c.source, links.c.target)]


def _is_a(kind: str) -> ColumnElement[bool]:
    """Whatever its property."""
    return func.substr(links.c.reliance, 1, len(kind)) == kind


def _rows_only_in(these: Mapping[str, Dependencies], those: Mapping[str, Dependencies]) -> list[dict[str, Any]]:
    return [
        {"source": source, "target": each.target, "reliance": each.kind, "seen": seen.fingerprint, "seen_at": seen.at}
        for source, dependencies in these.items()
        for each, seen in dependencies.items()
        if those.get(source, {}).get(each) != seen
    ]
