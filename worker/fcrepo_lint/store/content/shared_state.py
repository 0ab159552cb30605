"""What the processes that check content must agree on: their pace, and whether the storage is away."""

import json
from dataclasses import asdict, dataclass

from sqlalchemy import Connection

from fcrepo_lint.model.content import StorageOutage
from fcrepo_lint.store import state

_PACE, _OUTAGE = "content pace", "storage outage"


@dataclass(frozen=True, kw_only=True, slots=True)
class Pace:
    """It holds no time in the future, so a change to the limits takes effect at once."""

    # The bytes that fixity checks had read ahead of the limit, and when.
    bytes_ahead: float = 0
    counted_at: float = 0
    # When the last check that waited for its turn was let go.
    turn_at: float = 0


def pace(connection: Connection) -> Pace:
    return Pace(**json.loads(state.get(connection, _PACE) or "{}"))


def put_pace(connection: Connection, value: Pace) -> None:
    state.put(connection, _PACE, json.dumps(asdict(value)))


def outage(connection: Connection) -> StorageOutage | None:
    stored = state.get(connection, _OUTAGE)
    return StorageOutage(**json.loads(stored)) if stored else None


def put_outage(connection: Connection, value: StorageOutage | None) -> None:
    if value is None:
        state.remove(connection, _OUTAGE)
    else:
        state.put(connection, _OUTAGE, json.dumps(asdict(value)))
