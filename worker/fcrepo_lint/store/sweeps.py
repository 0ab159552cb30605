"""The record of the last sweep, from which the next one is planned."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from sqlalchemy import Connection

from fcrepo_lint.store import state

LAST, UNDER_WAY = "sweep", "sweep under way"


@dataclass(frozen=True, kw_only=True)
class SweepRecord:
    # When it began or, before any sweep has, when the worker first did.
    began_at: float
    # The same moment by Fedora's clock, and the rules then; None until a sweep has begun.
    fedora_time: float | None = None
    rules: str | None = None
    full_at: float = 0
    # As a time of day.
    finished_at: float | None = None
    # What it could not check. The next one tries those again, with all that is under them.
    unchecked: Sequence[str] = ()


def read(connection: Connection, which: str = LAST) -> SweepRecord | None:
    text = state.get(connection, which)
    return SweepRecord(**json.loads(text)) if text else None


def write(connection: Connection, which: str, record: SweepRecord) -> None:
    state.put(connection, which, json.dumps(asdict(record)))
