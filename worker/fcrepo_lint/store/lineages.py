"""The resources that lie above those with findings, and which lineages go through each."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import asdict

from sqlalchemy import ColumnElement, Connection, Select, bindparam, delete, exists, func, insert, select, update

from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.lineage import LineageSearch, Named, Node, Parent
from fcrepo_lint.store.backend.sql import batches, upsert
from fcrepo_lint.store.tables import findings, inbox, links, resources
from fcrepo_lint.store.tables import lineage_nodes as nodes
from fcrepo_lint.store.tables import lineage_parents as parents
from fcrepo_lint.store.tables import lineage_retries as retries
from fcrepo_lint.store.tables import lineage_steps as steps

OWNER_LINKS = (kinds.HAS_MEMBER, kinds.HAS_FILE)
_NAMED_FIELDS = list(Named.__dataclass_fields__)
_SHORTEST_RETRY, _LONGEST_RETRY = 5, 3600


def is_empty(connection: Connection) -> bool:
    return connection.scalar(select(nodes.c.key).limit(1)) is None


def names(connection: Connection, keys: Iterable[str]) -> dict[str, Named]:
    query = select(*(nodes.c[name] for name in _NAMED_FIELDS))
    rows = (row for batch in batches(keys) for row in connection.execute(query.where(nodes.c.key.in_(batch))))
    return {row.key: Named(**row._asdict()) for row in rows}


def load(connection: Connection, keys: Iterable[str], *conditions: ColumnElement[bool]) -> dict[str, Node]:
    found = {}
    for batch in batches(keys):
        rows = connection.execute(select(nodes).where(nodes.c.key.in_(batch), *conditions)).all()
        above: dict[tuple[str, bool], list[Parent]] = defaultdict(list)
        for each in connection.execute(select(parents).where(parents.c.node.in_(batch))) if rows else ():
            above[each.node, each.is_owner].append(Parent(each.parent, each.resource))
        for row in rows:
            found[row.key] = Node(
                named=Named(**{name: getattr(row, name) for name in _NAMED_FIELDS}),
                has_members=row.has_members,
                stated_parents=tuple(sorted(above[row.key, False])),
                owners=tuple(sorted(above[row.key, True])),
                seen_at=row.seen_at,
            )
    return found


def recall(connection: Connection, key: str, since: float) -> Node | None:
    """If it was read after that time, and no check has shown that it may have changed.

    An event alone does not count, or an ingest would have a large collection read again for each of its findings.
    """
    return load(connection, [key], nodes.c.seen_at > since, nodes.c.seen_at > nodes.c.stale_at).get(key)


def save(connection: Connection, changed: Collection[Node]) -> None:
    if not changed:
        return
    statement = upsert(connection, nodes)
    kept = (*_NAMED_FIELDS, "has_members", "seen_at")
    connection.execute(
        statement.on_conflict_do_update(
            index_elements=[nodes.c.key], set_={name: statement.excluded[name] for name in kept}
        ),
        [
            asdict(each.named) | {"has_members": each.has_members, "seen_at": each.seen_at, "stale_at": 0}
            for each in changed
        ],
    )
    for batch in batches(each.named.key for each in changed):
        connection.execute(delete(parents).where(parents.c.node.in_(batch)))
    rows = [
        {"node": each.named.key, "is_owner": is_owner, "parent": parent.key, "resource": parent.resource}
        for each in changed
        for is_owner, above in ((False, each.stated_parents), (True, each.owners))
        for parent in above
    ]
    if rows:
        connection.execute(insert(parents), rows)


def rename(connection: Connection, key: str, title: str | None) -> None:
    connection.execute(update(nodes).where(nodes.c.key == key).values(title=title))


def mark_stale(connection: Connection, times: Mapping[str, float]) -> None:
    """Each must be read again after its time."""
    if times:
        statement = update(nodes).where(nodes.c.key == bindparam("at"), nodes.c.stale_at < bindparam("time"))
        rows = [{"at": key, "time": time} for key, time in times.items()]
        connection.execute(statement.values(stale_at=bindparam("time")), rows)


def stale(connection: Connection, keys: Iterable[str]) -> set[str]:
    query = select(nodes.c.key).where(nodes.c.stale_at > nodes.c.seen_at)
    return {key for batch in batches(keys) for key in connection.scalars(query.where(nodes.c.key.in_(batch)))}


def last_checks_around(connection: Connection, keys: Collection[str]) -> dict[str, float]:
    """For each, the start of the latest check of it, of its owners, or of whatever is known to list it."""
    checked_at, latest = func.max(resources.c.checked_at), dict[str, float]()
    around = (
        (resources.c.path, select(resources.c.path, checked_at)),
        (
            parents.c.node,
            select(parents.c.node, checked_at).where(parents.c.is_owner, resources.c.path == parents.c.parent),
        ),
        (
            links.c.target,
            select(links.c.target, checked_at).where(
                links.c.reliance.in_(OWNER_LINKS), resources.c.path == links.c.source
            ),
        ),
    )
    for column, query in around:
        for batch in batches(keys):
            for key, at in connection.execute(query.where(column.in_(batch)).group_by(column)):
                latest[key] = max(at or 0, latest.get(key, 0))
    return latest


def members_of(connection: Connection, owners: Iterable[str]) -> list[tuple[str, str, float]]:
    """Each owner, a node that has it as an owner, and when that node was read."""
    query = select(parents.c.parent, nodes.c.key, nodes.c.seen_at).where(
        parents.c.is_owner, nodes.c.key == parents.c.node
    )
    rows = (row for batch in batches(owners) for row in connection.execute(query.where(parents.c.parent.in_(batch))))
    return [(owner, member, seen_at) for owner, member, seen_at in rows]


def replace_steps(connection: Connection, searches: Mapping[str, LineageSearch]) -> None:
    for batch in batches(searches):
        connection.execute(delete(steps).where(steps.c.path.in_(batch)))
    rows = [
        {"node": each.named.key, "path": path, "is_named": search.lineage.includes(each.named.key)}
        for path, search in searches.items()
        for each in search.nodes
    ]
    if rows:
        connection.execute(insert(steps), rows)


def steps_of(connection: Connection, paths: Iterable[str]) -> dict[str, dict[str, bool]]:
    """For each resource, the keys that its lineage goes through, and whether it names each."""
    found: dict[str, dict[str, bool]] = defaultdict(dict)
    for batch in batches(paths):
        for row in connection.execute(select(steps).where(steps.c.path.in_(batch))):
            found[row.path][row.node] = row.is_named
    return found


def paths_in(key: str) -> Select[str]:
    """Those whose work, or one of whose collections, it is."""
    return select(steps.c.path).where(steps.c.node == key, steps.c.is_named)


def unresolved_paths_through(connection: Connection, keys: Iterable[str]) -> list[tuple[str, str]]:
    """Each key, and a resource whose lineage goes through it."""
    is_unresolved = exists().where(findings.c.path == steps.c.path, findings.c.state != State.RESOLVED)
    query = select(steps.c.node, steps.c.path).where(is_unresolved)
    rows = (row for batch in batches(keys) for row in connection.execute(query.where(steps.c.node.in_(batch))))
    return [(key, path) for key, path in rows]


def is_awaited(connection: Connection, path: str) -> bool:
    return connection.scalar(select(retries.c.path).where(retries.c.path == path)) is not None


def retry_later(connection: Connection, paths: Collection[str], now: float) -> None:
    if paths:
        rows = [{"path": path, "failed_at": now, "due_at": now + _SHORTEST_RETRY} for path in paths]
        connection.execute(upsert(connection, retries).on_conflict_do_nothing(), rows)


def end_retries(connection: Connection, paths: Iterable[str]) -> None:
    for batch in batches(paths):
        connection.execute(delete(retries).where(retries.c.path.in_(batch)))


def due_retries(connection: Connection, now: float, limit: int) -> Sequence[tuple[str, float]]:
    """Each path that is not queued anyway, and when its lookup first failed."""
    is_queued = exists().where(inbox.c.path == retries.c.path)
    query = select(retries.c.path, retries.c.failed_at).where(retries.c.due_at <= now, ~is_queued).limit(limit)
    return [(path, failed_at) for path, failed_at in connection.execute(query)]


def postpone_retries(connection: Connection, due: Sequence[tuple[str, float]], now: float) -> None:
    """Each waits as long again as it has been failing."""
    statement = update(retries).where(retries.c.path == bindparam("at")).values(due_at=bindparam("time"))
    waits = ((path, min(_LONGEST_RETRY, max(_SHORTEST_RETRY, now - failed_at))) for path, failed_at in due)
    connection.execute(statement, [{"at": path, "time": now + wait} for path, wait in waits])
