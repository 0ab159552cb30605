"""The content checks that a backfill or a replay waits for."""

from collections.abc import Collection

from sqlalchemy import Connection, delete, exists, select, update

from fcrepo_lint.model.content import ContentRecord
from fcrepo_lint.store.backend.sql import upsert
from fcrepo_lint.store.content.records import EVERY
from fcrepo_lint.store.content.schedule import first_free
from fcrepo_lint.store.tables import content, jobs, leases
from fcrepo_lint.store.tables import content_requests as requests


def add(connection: Connection, wanted: Collection[tuple[int, str]], now: float) -> None:
    """Each is a job and a path."""
    if wanted:
        rows = [{"job": job, "path": path, "due_at": now, "attempts": 0} for job, path in wanted]
        connection.execute(upsert(connection, requests).on_conflict_do_nothing(), rows)


def next_of(connection: Connection, job: int, now: float) -> ContentRecord | None:
    query = EVERY.join(requests, requests.c.path == content.c.path).where(
        requests.c.job == job, requests.c.due_at <= now
    )
    return first_free(connection, query.order_by(requests.c.due_at), now)


def some_of(connection: Connection, job: int, limit: int) -> list[str]:
    return list(connection.scalars(select(requests.c.path).where(requests.c.job == job).limit(limit)))


def has_any_running(connection: Connection, now: float) -> bool:
    """Whether a job whose command is running has any."""
    running = select(jobs.c.id).join(leases, leases.c.name == jobs.c.key).where(leases.c.until >= now)
    return bool(connection.scalar(select(exists().where(requests.c.job.in_(running)))))


def attempts(connection: Connection, job: int, path: str) -> int:
    return connection.scalar(select(requests.c.attempts).where(requests.c.job == job, requests.c.path == path)) or 0


def retry_later(connection: Connection, job: int, path: str, until: float) -> None:
    same = update(requests).where(requests.c.job == job, requests.c.path == path)
    connection.execute(same.values(due_at=until, attempts=requests.c.attempts + 1))


def remove(connection: Connection, job: int, paths: Collection[str]) -> int:
    return connection.execute(delete(requests).where(requests.c.job == job, requests.c.path.in_(paths))).rowcount
