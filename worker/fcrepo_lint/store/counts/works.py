"""Findings, counted by work and by collection."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from typing import Any

from sqlalchemy import ColumnElement, Connection, func, select

from fcrepo_lint.model.dependencies import HAS_FILE
from fcrepo_lint.model.findings import Level, Resolution, State
from fcrepo_lint.model.lineage import Kind, Lineage, Named
from fcrepo_lint.model.status import OpenCount
from fcrepo_lint.model.tasks import Reason
from fcrepo_lint.model.works import BrokenCollection, BrokenWork, LevelCounts
from fcrepo_lint.store import lineages
from fcrepo_lint.store.backend.sql import batches
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.store.inbox import URGENT
from fcrepo_lint.store.tables import findings, inbox, links
from fcrepo_lint.store.tables import lineage_nodes as nodes
from fcrepo_lint.store.tables import lineage_steps as steps
from fcrepo_lint.util.paths import ancestors

_BY_LEVEL = [func.count().filter(findings.c.level == level) for level in Level]
# These end a finding although its fault may still be there.
_UNMENDED = (Resolution.RULE_OFF, Resolution.EXCLUDED)
_HAS_WORK = findings.c.work > ""
_TITLE = select(func.lower(func.coalesce(nodes.c.title, nodes.c.key))).where(nodes.c.key == findings.c.work)
SORTS: dict[str, Sequence[ColumnElement[Any]]] = {
    "worst": [each.desc() for each in _BY_LEVEL],
    "newest": [func.max(findings.c.opened_at).desc().nulls_last()],
    "oldest": [func.min(findings.c.opened_at).asc().nulls_last()],
    "title": [_TITLE.scalar_subquery()],
}


def page(connection: Connection, wanted: Filter, sort: str, size: int, offset: int = 0) -> tuple[list[BrokenWork], int]:
    """Some of the works that have such findings, in one of the SORTS, and how many there are in all."""
    query = select(findings.c.work, func.count().over()).where(*wanted.conditions(), _HAS_WORK)
    query = query.group_by(findings.c.work).order_by(*SORTS[sort], findings.c.work)
    rows = connection.execute(query.limit(size).offset(offset)).all()
    if not rows:
        return [], page(connection, wanted, "worst", 1)[1] if offset else 0
    keys = [key for key, _ in rows]
    # A search or a collection chooses the works, and each is then described whole.
    return _described(connection, replace(wanted, works=keys, within=None, part_of=None, text=None), keys), rows[0][1]


def _described(connection: Connection, wanted: Filter, keys: Sequence[str]) -> list[BrokenWork]:
    group = (findings.c.work, findings.c.rule, findings.c.level)
    query = select(*group, func.count(), func.max(findings.c.opened_at), func.max(findings.c.collections))
    counts: dict[str, list[OpenCount]] = defaultdict(list)
    times: dict[str, list[float]] = defaultdict(list)
    above: dict[str, list[str]] = {}
    for key, rule, level, number, at, stored in connection.execute(query.where(*wanted.conditions()).group_by(*group)):
        counts[key].append(OpenCount(rule, level, number))
        times[key] += [at] if at else []
        above[key] = json.loads(stored)
    named = lineages.names(connection, set(keys).union(*above.values()))
    return [
        BrokenWork(
            lineage=Lineage(
                work=named.get(key, Named(key=key, resource=key)),
                collections=tuple(named[each] for each in above[key] if each in named),
            ),
            levels=LevelCounts(*(sum(each.findings for each in counts[key] if each.level is one) for one in Level)),
            by_rule=sorted(counts[key], key=lambda each: (list(Level).index(each.level), -each.findings, each.rule)),
            opened_at=max(times[key], default=None),
        )
        for key in keys
        if key in above
    ]


def by_collection(connection: Connection) -> list[BrokenCollection]:
    """The open findings, the worst collection first. A work that holds other works is not listed as one."""
    works = func.count(findings.c.work.distinct()).filter(_HAS_WORK)
    query = select(findings.c.collections, works, *_BY_LEVEL).where(findings.c.state == State.OPEN)
    totals: dict[str, Counter[str]] = defaultdict(Counter)
    for stored, *counts in connection.execute(query.group_by(findings.c.collections)):
        for key in json.loads(stored):
            totals[key].update(dict(zip(("works", *Level), counts, strict=True)))
    found = [
        BrokenCollection(
            named=named, works=totals[key]["works"], levels=LevelCounts(*(totals[key][level] for level in Level))
        )
        for key, named in sorted(lineages.names(connection, totals).items())
        if named.kind is not Kind.WORK
    ]
    return sorted(found, key=lambda each: each.levels, reverse=True)


def paths_through(connection: Connection, keys: Iterable[str]) -> dict[str, set[str]]:
    """For each key, the resources with findings whose way up to their work goes through it."""
    found: dict[str, set[str]] = defaultdict(set)
    for key, path in lineages.unresolved_paths_through(connection, keys):
        found[key].add(path)
    return found


def nodes_above(connection: Connection, paths: Iterable[str]) -> dict[str, set[str]]:
    """For each resource with findings, what lies on its way up."""
    found: dict[str, set[str]] = defaultdict(set)
    for batch in batches(paths):
        for path, node in connection.execute(select(steps.c.path, steps.c.node).where(steps.c.path.in_(batch))):
            found[path].add(node)
    return found


def worst_levels(connection: Connection, work: str) -> dict[str, Level]:
    """For each part of the work, the level of the worst open finding in it."""
    query = select(steps.c.node, findings.c.level).where(
        findings.c.path == steps.c.path, *Filter(states=[State.OPEN], within=work).conditions()
    )
    rows = connection.execute(query.distinct()).all()
    return {node: level for level in reversed(Level) for node, own in rows if own is level}


def keys_ending(connection: Connection, name: str, limit: int) -> list[str]:
    """Those whose last segment it is."""
    query = select(nodes.c.key).where(nodes.c.key.endswith(f"/{name}", autoescape=True)).order_by(nodes.c.key)
    return [key for key in connection.scalars(query.limit(limit)) if key.endswith(f"/{name}")]


def some_keys(connection: Connection, limit: int) -> list[str]:
    """Of works and collections, to show where the application keeps them."""
    is_named = nodes.c.kind.in_([Kind.WORK, Kind.COLLECTION, Kind.PLAIN])
    return list(connection.scalars(select(nodes.c.key).where(is_named, nodes.c.path.is_not(None)).limit(limit)))


def queued(connection: Connection, paths: Iterable[str]) -> dict[str, str | None]:
    """Those that are about to be checked, and those whose last check failed, with the reason."""
    # A confirmation, or a place in a backfill's backlog, may be hours away.
    is_soon = (inbox.c.lane == URGENT) & (inbox.c.reason != Reason.CONFIRMATION)
    query = select(inbox.c.path, inbox.c.error).where(is_soon | inbox.c.error.is_not(None))
    rows = (row for batch in batches(paths) for row in connection.execute(query.where(inbox.c.path.in_(batch))))
    return {row.path: row.error for row in rows}


def has_rule(connection: Connection, code: str) -> bool:
    """Whether any finding is of that rule, which may have been turned off since."""
    query = select(findings.c.id).where(findings.c.state.in_(State), findings.c.rule == code)
    return connection.scalar(query.limit(1)) is not None


def count_outside(connection: Connection, wanted: Filter) -> int:
    """Such findings that belong to no work."""
    is_outside = (findings.c.state.in_(wanted.states or list(State)), findings.c.work == "")
    return connection.scalar(select(func.count()).where(*is_outside, *wanted.conditions())) or 0


def has_any(connection: Connection, wanted: Filter) -> bool:
    return connection.scalar(select(findings.c.work).where(*wanted.conditions(), _HAS_WORK).limit(1)) is not None


def files_of(connection: Connection, holders: Iterable[str]) -> dict[str, set[str]]:
    """As their last checks found them."""
    found: dict[str, set[str]] = defaultdict(set)
    query = select(links.c.source, links.c.target).where(links.c.reliance == HAS_FILE)
    for batch in batches(holders):
        for holder, file in connection.execute(query.where(links.c.source.in_(batch))):
            found[holder].add(file)
    return found


def with_parts(connection: Connection, tops: Iterable[str], limit: int) -> set[str]:
    """These, and their members and files at any depth, as their last checks found them. It stops past the limit."""
    found = set(tops)
    level, query = set(found), select(links.c.target).where(links.c.reliance.in_(lineages.OWNER_LINKS)).limit(limit + 1)
    while level and len(found) <= limit:
        held = (connection.scalars(query.where(links.c.source.in_(batch))) for batch in batches(level))
        level = set[str]().union(*held) - found
        found |= level
    return found


def owners_of(connection: Connection, path: str, limit: int) -> list[str]:
    """Those that had it as a member or file when they were last checked."""
    query = select(links.c.source).where(links.c.target == path, links.c.reliance.in_(lineages.OWNER_LINKS))
    return list(connection.scalars(query.order_by(links.c.source).limit(limit)))


def has_unmended(connection: Connection, key: str) -> bool:
    """Whether a finding in it was closed because nobody is looking any more."""
    closed = Filter(states=[State.RESOLVED], part_of=key).conditions()
    query = select(findings.c.id).where(*closed, findings.c.resolution.in_(_UNMENDED))
    return connection.scalar(query.limit(1)) is not None


def has_failure_at_or_under(connection: Connection, tops: Set[str]) -> bool:
    """Proxies, list sources and Valkyrie's bytes lie under a work or its sets."""
    failing = connection.scalars(select(inbox.c.path).where(inbox.c.lane == URGENT, inbox.c.attempts > 0)).all()
    return any(path in tops or not tops.isdisjoint(ancestors(path)) for path in failing)
