"""Whose verdict rests on whom. Each link either agrees with what is known of its target, or its source is queued."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache

from sqlalchemy import Connection, Executable, and_, bindparam, delete, exists, insert, or_, select

from fcrepo_lint.model.memory import Link, Reliance
from fcrepo_lint.store.sql import batches
from fcrepo_lint.store.tables import links, resources

Digests = dict[Link, str]


def load(connection: Connection, sources: Iterable[str]) -> dict[str, Digests]:
    found: dict[str, Digests] = {}
    for batch in batches(sources):
        for row in connection.execute(select(links).where(links.c.source.in_(batch))):
            found.setdefault(row.source, {})[Link(row.target, row.reliance)] = row.seen
    return found


def replace(connection: Connection, old: Mapping[str, Digests], new: Mapping[str, Digests]) -> None:
    """Writes only the difference, since one file added to a large set is the usual change."""
    if stale := _rows_only_in(old, new):
        same = (links.c[name] == bindparam(name) for name in ("source", "target", "reliance"))
        connection.execute(delete(links).where(*same), stale)
    if fresh := _rows_only_in(new, old):
        connection.execute(insert(links), fresh)


def existing(connection: Connection, pairs: Collection[tuple[str, str]]) -> set[tuple[str, str]]:
    """Those of these pairs of a source and a target that are linked."""
    query = select(links.c.source, links.c.target)
    rows = (
        row
        for batch in batches(pairs)
        for row in connection.execute(query.where(links.c.target.in_([target for _, target in batch])))
    )
    return {(source, target) for source, target in rows}.intersection(pairs)


def lists(connection: Connection, parent: str, file: str, since: float) -> bool:
    """Whether the parent listed the file at its last check, if that was since then and no event has come after."""
    is_current = and_(resources.c.checked_at > resources.c.changed_at, resources.c.checked_at >= since)
    listing = exists().where(links.c.source == parent, links.c.target == file, links.c.reliance == Reliance.HAS_FILE)
    return (
        connection.scalar(select(resources.c.path).where(resources.c.path == parent, is_current, listing)) is not None
    )


def claimants(connection: Connection, binary: str) -> list[str]:
    claims = links.c.reliance.in_([Reliance.HAS_FILE, Reliance.HAS_BINARY])
    return list(connection.scalars(select(links.c.source).where(links.c.target == binary, claims).order_by("source")))


def outdated_by(connection: Connection, target: str, digest: str) -> Iterator[str]:
    yield from connection.scalars(select(links.c.source).where(links.c.target == target, links.c.seen != digest))


def mistaken_about_listing(connection: Connection, checked: Collection[str]) -> Iterator[tuple[str, str]]:
    """Pairs of a file and its parent, where a later check of the parent contradicts the file's on being listed."""
    for batch in batches(checked):
        for query in _mistaken_queries():
            yield from ((source, target) for source, target in connection.execute(query, {"paths": batch}))


@cache
def _mistaken_queries() -> list[Executable]:
    listing, file, parent = links.alias(), resources.alias(), resources.alias()
    is_listed = exists().where(
        listing.c.source == links.c.target, listing.c.target == links.c.source, listing.c.reliance == Reliance.HAS_FILE
    )
    mistaken = (
        select(links.c.source, links.c.target)
        .join(file, file.c.path == links.c.source)
        .join(parent, parent.c.path == links.c.target)
        .where(
            links.c.reliance.in_([Reliance.LISTED_BY, Reliance.OMITTED_BY]),
            parent.c.checked_at > file.c.checked_at,
            or_(
                and_(links.c.reliance == Reliance.LISTED_BY, ~is_listed),
                and_(links.c.reliance == Reliance.OMITTED_BY, is_listed),
            ),
        )
    )
    return [mistaken.where(end.in_(bindparam("paths", expanding=True))) for end in (links.c.source, links.c.target)]


def _rows_only_in(these: Mapping[str, Digests], those: Mapping[str, Digests]) -> list[dict[str, str]]:
    return [
        {"source": source, "target": link.target, "reliance": link.reliance, "seen": seen}
        for source, digests in these.items()
        for link, seen in digests.items()
        if those.get(source, {}).get(link) != seen
    ]
