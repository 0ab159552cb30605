"""The last full pass, and the number of resources that have been checked."""

import json
from collections.abc import Iterable

from sqlalchemy import Connection, func, select

from fcrepo_lint.model.findings import FINISHED, Origin
from fcrepo_lint.model.jobs import Job, Totals
from fcrepo_lint.store import state
from fcrepo_lint.store.backend.sql import batches
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.resources import IS_PRESENT
from fcrepo_lint.store.tables import inbox, notices, resources
from fcrepo_lint.util.paths import ROOT, is_under

_FULL_PASS, _COUNT = "full pass", "resources checked"
# The containers that a crawl gave up on, and whose children it therefore missed; each with the time that was seen.
_GAPS, _MOST_GAPS = "crawl gaps", 100
# Up to this many are counted whenever someone asks.
_FEW = 20_000
_CHECKED = select(resources.c.path).where(resources.c.checked_at.is_not(None), IS_PRESENT)


def is_of_everything(job: Job) -> bool:
    return job.origin is not Origin.REPLAY and ROOT in job.scope.paths and job.scope.since is None


def note_full_pass(connection: Connection, totals: Totals) -> None:
    """Records when the job ended, if it was a backfill or a sweep of the whole repository."""
    job = totals.job
    if job.origin is Origin.REPLAY or job.scope.shortfall:
        return
    whole = job.scope.paths if job.scope.since is None else job.scope.retried
    if is_of_everything(job):
        state.put(connection, _FULL_PASS, repr(totals.finished_at))
    if gaps := _gaps(connection):
        closed = {
            path for path, at in gaps.items() if at < job.started_at and any(is_under(path, top) for top in whole)
        }
        state.put(connection, _GAPS, json.dumps({path: at for path, at in gaps.items() if path not in closed}))


def note_uncrawled(connection: Connection, path: str, children: Iterable[str], now: float) -> None:
    """For a container that answers after its crawl gave up on it. A pass that missed a child was not a full one."""
    for batch in batches(children):
        checked = select(resources.c.path).where(resources.c.path.in_(batch), resources.c.checked_at.is_not(None))
        if set(batch) - set(connection.scalars(checked.union(select(inbox.c.path).where(inbox.c.path.in_(batch))))):
            gaps = _gaps(connection) | {path: now}
            state.put(connection, _GAPS, json.dumps(gaps if len(gaps) <= _MOST_GAPS else {ROOT: now}))
            return


def _gaps(connection: Connection) -> dict[str, float]:
    return dict(json.loads(state.get(connection, _GAPS) or "{}"))


def last_full_pass_at(connection: Connection) -> float | None:
    if _gaps(connection):
        return None
    text = state.get(connection, _FULL_PASS)
    return float(text) if text else _in_old_notices(connection)


def checked(connection: Connection) -> int:
    """Exact for a small store. A large one gives what `recount` last found."""
    kept = int(state.get(connection, _COUNT) or 0)
    return kept if kept > _FEW else _count(connection)


def is_count_outdated_by(job: Job) -> bool:
    """A small job leaves the counting to the worker, since that can take longer than the job did."""
    return job.checked + job.gone > _FEW // 10


def recount(store: Store) -> None:
    """It reads every row, so it does not hold the store for writing meanwhile."""
    with store.reading() as connection:
        count, kept = _count(connection), int(state.get(connection, _COUNT) or 0)
    if count != kept and max(count, kept) > _FEW:
        with store.writing() as connection:
            state.put(connection, _COUNT, str(count))


def _in_old_notices(connection: Connection) -> float | None:
    """The first release kept no record but the job's notice, which it wrote without "pending"."""
    query = select(notices.c.created_at, notices.c.data).where(
        notices.c.path.is_(None),
        notices.c.type == FINISHED,
        notices.c.origin != Origin.REPLAY,
        ~notices.c.data.contains('"pending":'),
    )
    jobs = ((at, json.loads(data)) for at, data in connection.execute(query))
    return max((at for at, job in jobs if ROOT in job["paths"] and job["since"] is None), default=None)


def _count(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(_CHECKED.subquery())) or 0
