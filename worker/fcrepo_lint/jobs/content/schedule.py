"""Choosing the next binary to check: for the worker by the schedule, and for a job from what it has asked for."""

import time
from collections.abc import Collection
from dataclasses import dataclass

from sqlalchemy import Connection

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.jobs.content.pace import Pacer
from fcrepo_lint.model.content import ContentRecord
from fcrepo_lint.model.content_status import Amount
from fcrepo_lint.running.loops import POLL_SECONDS
from fcrepo_lint.store.content import records, requests, schedule, shared_state
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.inbox import LEASE_SECONDS

# Counting the binaries takes a while, so the count is kept for a second for each so many of them.
_COUNTED_A_SECOND = 1000


@dataclass(frozen=True, kw_only=True, slots=True)
class Turn:
    binary: ContentRecord
    # An event has named it, and it is to be checked only if it has been uploaded again.
    is_only_if_replaced: bool = False
    # For one that has waited for its turn: the seconds from the one before.
    gap: float | None = None


class Schedule:
    def __init__(self, store: Store, settings: Settings, job: int | None) -> None:
        self._store, self._job = store, job
        self._kind, self._every = settings.content.check, settings.content.every
        self.pacer = Pacer(settings, self._kind)
        self._total, self._count_again_at = Amount(), 0.0

    def take(self) -> Turn | float:
        """Or else the seconds until it is worth asking again."""
        with self._store.reading() as connection:
            if not isinstance(wait := self._next(connection), Turn):
                return wait
        with self._store.writing() as connection:
            if isinstance(turn := self._next(connection), Turn):
                now = self._store.clock.now()
                pace = self.pacer.after_reading(shared_state.pace(connection), turn.binary.size or 0, now)
                shared_state.put_pace(
                    connection, pace if turn.gap is None else self.pacer.after_turn(pace, turn.gap, now)
                )
                schedule.lease(connection, [turn.binary.path], now + LEASE_SECONDS)
        return turn

    def renew(self, paths: Collection[str]) -> None:
        with self._store.writing() as connection:
            schedule.lease(connection, paths, self._store.clock.now() + LEASE_SECONDS)

    def release(self, paths: Collection[str]) -> None:
        with self._store.writing() as connection:
            schedule.lease(connection, paths, None)

    def _next(self, connection: Connection) -> Turn | float:
        now, pace = self._store.clock.now(), shared_state.pace(connection)
        if (wait := self.pacer.bytes_free_at(pace) - now) > 0:
            return wait
        if self._job is not None:
            binary = requests.next_of(connection, self._job, now)
            return Turn(binary=binary) if binary else POLL_SECONDS
        if binary := schedule.next_out_of_turn(connection, now):
            return Turn(binary=binary, is_only_if_replaced=binary.check_at is None or binary.check_at > now)
        binary = schedule.next_in_turn(connection, self._kind, time.time() - self._every, now)
        # A backfill is at work on the same binaries, within the same limit on bytes.
        if binary is None or requests.has_any_running(connection, now):
            return POLL_SECONDS
        gap = self.pacer.gap(self._counted(connection, now), is_first=not binary.last_check_at(self._kind))
        return Turn(binary=binary, gap=gap) if now >= pace.turn_at + gap else pace.turn_at + gap - now

    def _counted(self, connection: Connection, now: float) -> Amount:
        if now >= self._count_again_at:
            self._total = records.amounts(connection, 0)[0]
            self._count_again_at = now + self._total.files / _COUNTED_A_SECOND
        return self._total
