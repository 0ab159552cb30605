"""The period for which a worker has been receiving events. Only that time counts towards `confirm`."""

import json
from typing import NamedTuple

from sqlalchemy import Connection

from fcrepo_lint.store import state

_HEARING = "hearing"
_LAST_EVENT = "last event"
_UNANNOUNCED = "unannounced changes"


class ListeningPeriod(NamedTuple):
    since: float
    # The period ends then, unless the worker extends it.
    until: float


def read(connection: Connection) -> ListeningPeriod:
    return ListeningPeriod(*json.loads(state.get(connection, _HEARING) or "[0, 0]"))


def extend(connection: Connection, now: float, until: float, excused: float = 0) -> None:
    """Extends the period, or starts a new one if it ended more than `excused` seconds ago."""
    last = read(connection)
    state.put(connection, _HEARING, json.dumps([last.since if now - excused <= last.until else now, until]))


def end(connection: Connection, now: float) -> None:
    last = read(connection)
    state.put(connection, _HEARING, json.dumps([last.since, min(last.until, now - 0.001)]))


def note_event(connection: Connection, time_of_day: float) -> None:
    state.put(connection, _LAST_EVENT, repr(time_of_day))


def last_event_at(connection: Connection) -> float | None:
    text = state.get(connection, _LAST_EVENT)
    return None if text is None else float(text)


def note_sweep(connection: Connection, unannounced_changes: int, time_of_day: float) -> None:
    """Records a sweep's count of changes without events.

    A count of 0 clears the warning only if events have come since.
    """
    if unannounced_changes:
        state.put(connection, _UNANNOUNCED, json.dumps([unannounced_changes, time_of_day]))
    elif (last_event_at(connection) or 0) > _unannounced(connection)[1]:
        state.remove(connection, _UNANNOUNCED)


def unannounced_changes(connection: Connection) -> int:
    return _unannounced(connection)[0]


def _unannounced(connection: Connection) -> tuple[int, float]:
    count, found_at = json.loads(state.get(connection, _UNANNOUNCED) or "[0, 0]")
    return count, found_at
