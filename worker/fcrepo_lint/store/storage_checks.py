"""Reading and writing thousands of checks from Fedora's storage at a time."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import BindParameter, Connection, bindparam, case, delete, insert, select

from fcrepo_lint.model.findings import State
from fcrepo_lint.model.jobs import Job, Result
from fcrepo_lint.model.storage import StorageCheck
from fcrepo_lint.store import jobs
from fcrepo_lint.store.backend.sql import batches, upsert
from fcrepo_lint.store.tables import findings, job_items, links, resources


class Known(NamedTuple):
    summary: str
    seen_at: float
    checked_at: float | None
    missing_since: float | None


_PATHS: BindParameter[str] = bindparam("paths", expanding=True)
_KNOWN = select(resources.c.path, *(resources.c[name] for name in Known._fields)).where(resources.c.path.in_(_PATHS))
_LINKS = select(links.c.source, links.c.target, links.c.reliance).where(links.c.source.in_(_PATHS))
_UNRESOLVED = select(findings.c.path).where(findings.c.path.in_(_PATHS), findings.c.state != State.RESOLVED)
_ITEMS = select(job_items.c.path).where(job_items.c.job == bindparam("job"), job_items.c.path.in_(_PATHS))


def known(connection: Connection, paths: Iterable[str]) -> dict[str, Known]:
    rows = (row for batch in batches(paths) for row in connection.execute(_KNOWN, {"paths": batch}))
    return {path: Known(*rest) for path, *rest in rows}


def dependencies_of(connection: Connection, paths: Iterable[str]) -> dict[str, set[tuple[str, str]]]:
    found: dict[str, set[tuple[str, str]]] = {}
    for batch in batches(paths):
        for source, target, kind in connection.execute(_LINKS, {"paths": batch}):
            found.setdefault(source, set()).add((target, kind))
    return found


def with_unresolved_findings(connection: Connection, paths: Iterable[str]) -> set[str]:
    return {path for batch in batches(paths) for path in connection.scalars(_UNRESOLVED, {"paths": batch})}


def items_among(connection: Connection, job: Job, paths: Iterable[str]) -> set[str]:
    return {path for batch in batches(paths) for path in connection.scalars(_ITEMS, {"job": job.id, "paths": batch})}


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
    statement = upsert(connection, resources)
    old, new = resources.c, statement.excluded
    later = {name: case((old.seen_at > new.seen_at, old[name]), else_=new[name]) for name in ("summary", "seen_at")}
    checked_at = case((new.checked_at.is_(None), old.checked_at), else_=new.checked_at)
    if rows:
        merging = statement.on_conflict_do_update(index_elements=[old.path], set_=later | {"checked_at": checked_at})
        connection.execute(merging, rows)
    for batch in batches(rechecked):
        connection.execute(delete(links).where(links.c.source.in_(batch)))
    dependencies = [
        {"source": check.path, "target": target, "reliance": kind, "seen": seen, "seen_at": at if was_read else None}
        for check in checks
        for target, kind, seen, was_read in check.dependencies
    ]
    if dependencies:
        connection.execute(insert(links), dependencies)


def remember_as_past(connection: Connection, summaries: Mapping[str, str]) -> None:
    """Only for those that the store does not know. No check trusts these, but the next one sees what has changed."""
    rows = [{"path": path, "summary": summary, "seen_at": 0, "changed_at": 0} for path, summary in summaries.items()]
    if rows:
        connection.execute(upsert(connection, resources).on_conflict_do_nothing(), rows)


def add_checked_items(connection: Connection, job: Job, paths: Collection[str]) -> None:
    if paths:
        rows = [{"job": job.id, "path": path, "descend": False, "result": Result.CHECKED} for path in paths]
        connection.execute(insert(job_items), rows)
        jobs.count(connection, job.id, {"total": len(paths), Result.CHECKED: len(paths)})
