"""Deleting what has grown old, a little at a time so that the store is never held for long."""

from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, exists, func, select

from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.model.findings import State
from fcrepo_lint.store.resources import IS_GONE
from fcrepo_lint.store.tables import (
    findings,
    journal,
    lineage_nodes,
    lineage_parents,
    lineage_retries,
    lineage_steps,
    links,
    notices,
    outbox,
    resources,
    samples,
    unreadable_messages,
)

_AT_A_TIME = 5000


def prune_some(connection: Connection, settings: StoreSettings, now: float) -> int:
    """Returns the number of rows deleted. Call it until that is 0."""

    def some(key: Any, *conditions: ColumnElement[bool]) -> int:
        old = select(key).where(*conditions).limit(_AT_A_TIME)
        return connection.execute(delete(key.table).where(key.in_(old))).rowcount

    events_before, history_before = now - settings.keep_events, now - settings.keep_history
    is_undelivered = exists().where(outbox.c.notice == notices.c.number)
    is_linked = exists().where(links.c.target == resources.c.path)
    newest_sample = connection.scalar(select(func.max(samples.c.time))) or 0
    return (
        some(journal.c.number, journal.c.time < events_before)
        or some(unreadable_messages.c.number, unreadable_messages.c.received_at < events_before)
        or some(notices.c.number, notices.c.created_at < history_before, ~is_undelivered)
        or some(findings.c.id, findings.c.state == State.RESOLVED, findings.c.resolved_at < history_before)
        # The newest stays, since it says how things have stood from then on.
        or some(samples.c.number, samples.c.time < history_before, samples.c.time < newest_sample)
        or some(resources.c.path, IS_GONE, resources.c.seen_at < history_before, ~is_linked)
        or some(lineage_retries.c.path, ~exists().where(findings.c.path == lineage_retries.c.path))
        or some(lineage_steps.c.path, ~exists().where(findings.c.path == lineage_steps.c.path))
        or some(lineage_nodes.c.key, ~exists().where(lineage_steps.c.node == lineage_nodes.c.key))
        or some(lineage_parents.c.node, ~exists().where(lineage_nodes.c.key == lineage_parents.c.node))
    )
