"""Counts of findings and tasks, and the samples that the chart is drawn from."""

from sqlalchemy import ColumnElement, Connection, func, insert, select

from fcrepo_lint.model.findings import Level, State
from fcrepo_lint.model.status import InboxStatus, OpenCount, Sample
from fcrepo_lint.store.inbox import URGENT
from fcrepo_lint.store.tables import findings, inbox, samples, unreadable_messages

_FAILURES_SHOWN = 10


def open_by_rule(connection: Connection, state: ColumnElement[State] = findings.c.state) -> list[OpenCount]:
    rule = (findings.c.rule, findings.c.level)
    rows = connection.execute(select(*rule, func.count()).where(state == State.OPEN).group_by(*rule))
    return sorted(
        (OpenCount(*row) for row in rows), key=lambda each: (list(Level).index(each.level), -each.findings, each.rule)
    )


def open_by_collection(connection: Connection, limit: int) -> list[tuple[str, int]]:
    query = (
        select(findings.c.collection, func.count())
        .where(findings.c.state == State.OPEN)
        .group_by(findings.c.collection)
    )
    return [
        (path, count)
        for path, count in connection.execute(query.order_by(func.count().desc(), "collection").limit(limit))
    ]


def inbox_status(connection: Connection, now: float) -> InboxStatus:
    is_urgent, is_failing = inbox.c.lane == URGENT, inbox.c.attempts > 0
    urgent, failing, due_at = connection.execute(
        select(func.count(), func.count().filter(is_failing), func.min(inbox.c.due_at)).where(is_urgent)
    ).one()
    failures = (
        select(inbox.c.path, inbox.c.error).where(is_urgent, is_failing).order_by(inbox.c.due_at).limit(_FAILURES_SHOWN)
    )
    return InboxStatus(
        live=urgent,
        backlog=connection.scalar(select(func.count()).where(inbox.c.lane > URGENT)) or 0,
        failing=failing,
        age_seconds=0 if due_at is None else round(max(0, now - due_at), 1),
        failures=dict(connection.execute(failures).all()) if failing else {},
    )


def unreadable_count(connection: Connection) -> int:
    return connection.scalar(select(func.count()).select_from(unreadable_messages)) or 0


def add_sample(connection: Connection, sample: Sample) -> None:
    connection.execute(insert(samples), sample._asdict())


def samples_since(connection: Connection, since: float) -> list[Sample]:
    """The samples since then, and the last one before, which gives the starting counts."""
    start = select(func.coalesce(func.max(samples.c.time), since)).where(samples.c.time <= since).scalar_subquery()
    query = (
        select(*(samples.c[name] for name in Sample._fields)).where(samples.c.time >= start).order_by(samples.c.time)
    )
    return [Sample(*row) for row in connection.execute(query)]
