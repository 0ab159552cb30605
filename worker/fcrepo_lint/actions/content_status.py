"""Reading from the store how far content checks have come."""

import time

from sqlalchemy import Connection

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.jobs.content.pace import Pacer
from fcrepo_lint.model.content_status import ContentStatus
from fcrepo_lint.store.content import records, schedule, shared_state
from fcrepo_lint.util.clock import Clock


def read_content_status(connection: Connection, settings: Settings, clock: Clock) -> ContentStatus:
    kind, every = settings.content.check, settings.content.every
    since = time.time() - every
    total, checked, verified = records.amounts(connection, since)
    unmeasured = records.count_unmeasured(connection)
    oldest_at, due_at = schedule.oldest_check_at(connection, kind), schedule.oldest_due_at(connection)
    return ContentStatus(
        mode=kind,
        every=every,
        total=total,
        unmeasured=unmeasured,
        checked=checked,
        verified=verified,
        failing=records.count_failing(connection),
        round_seconds=Pacer(settings, kind).round_seconds(total.allowing_for(unmeasured)),
        overdue_seconds=max(0, since - (oldest_at or since), clock.now() - due_at if due_at else 0),
        outage=shared_state.outage(connection),
    )
