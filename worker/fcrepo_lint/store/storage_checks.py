"""Reading and writing thousands of checks from Fedora's storage at a time."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from sqlalchemy import Connection, case, delete, insert, select

from fcrepo_lint.model.findings import State
from fcrepo_lint.model.jobs import Job, Result
from fcrepo_lint.model.storage import StorageCheck
from fcrepo_lint.store import jobs
from fcrepo_lint.store.backend.sql import AMONG, Upsert, batches, execute_many, rows_among, upsert
from fcrepo_lint.store.tables import findings, job_items, links, resources


class Known(NamedTuple):
    summary: str
    seen_at: float
    checked_at: float | None
    missing_since: float | None


_KNOWN = select(resources.c.path, *(resources.c[name] for name in Known._fields)).where(resources.c.path.in_(AMONG))
_LINKS = select(links.c.source, links.c.target, links.c.reliance).where(links.c.source.in_(AMONG))
_UNRESOLVED = select(findings.c.path).where(findings.c.path.in_(AMONG), findings.c.state != State.RESOLVED)
_ADD_LINK, _ADD_ITEM = insert(links), insert(job_items)


def known(connection: Connection, paths: Iterable[str]) -> dict[str, Known]:
    return {path: Known(*rest) for path, *rest in rows_among(connection, _KNOWN, paths)}


def dependencies_of(connection: Connection, paths: Iterable[str]) -> dict[str, set[tuple[str, str]]]:
    found: dict[str, set[tuple[str, str]]] = {}
    for source, target, kind in rows_among(connection, _LINKS, paths):
        found.setdefault(source, set()).add((target, kind))
    return found


def with_unresolved_findings(connection: Connection, paths: Iterable[str]) -> set[str]:
    return {path for (path,) in rows_among(connection, _UNRESOLVED, paths)}


def save(connection: Connection, checks: Sequence[StorageCheck], rechecked: Iterable[str], at: float) -> None:
    """As checks that began at that time. `rechecked` are those of them that have stored dependencies."""
    checked = {check.path for check in checks}
    summaries = {path: summary for check in checks for path, summary in check.summaries}
    rows = [
        {
            "path": path,
            "summary": summary,
            "seen_at": at,
            "changed_at": 0,
            "checked_at": at if path in checked else None,
        }
        for path, summary in summaries.items()
    ]
    execute_many(connection, _keeping_the_later(upsert(connection, resources)), rows)
    for batch in batches(rechecked):
        connection.execute(delete(links).where(links.c.source.in_(batch)))
    dependencies = [
        {"source": check.path, "target": target, "reliance": kind, "seen": seen, "seen_at": at if was_read else None}
        for check in checks
        for target, kind, seen, was_read in check.dependencies
    ]
    execute_many(connection, _ADD_LINK, dependencies)


@cache
def _keeping_the_later(statement: Upsert) -> Upsert:
    old, new = resources.c, statement.excluded
    later = {name: case((old.seen_at > new.seen_at, old[name]), else_=new[name]) for name in ("summary", "seen_at")}
    checked_at = case((new.checked_at.is_(None), old.checked_at), else_=new.checked_at)
    return statement.on_conflict_do_update(index_elements=[old.path], set_=later | {"checked_at": checked_at})


def remember_as_past(connection: Connection, summaries: Mapping[str, str]) -> None:
    """Only for those that the store does not know. No check trusts these, but the next one sees what has changed."""
    rows = [{"path": path, "summary": summary, "seen_at": 0, "changed_at": 0} for path, summary in summaries.items()]
    if rows:
        connection.execute(upsert(connection, resources).on_conflict_do_nothing(), rows)


def add_checked_items(connection: Connection, job: Job, paths: Collection[str]) -> None:
    if paths:
        rows = [{"job": job.id, "path": path, "descend": False, "result": Result.CHECKED} for path in paths]
        execute_many(connection, _ADD_ITEM, rows)
        jobs.count(connection, job.id, {"total": len(paths), Result.CHECKED: len(paths)})
