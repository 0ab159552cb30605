"""How soon the next content check may begin, under the limits on bytes and on requests."""

import math
from dataclasses import replace

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.content import ContentMode
from fcrepo_lint.model.content_status import Amount
from fcrepo_lint.store.content.shared_state import Pace

_REQUESTS = {ContentMode.DOWNLOAD: 2, ContentMode.FIXITY: 3}
# A round is spread over this much of its period, which leaves time to catch up after a stop.
_SPREAD = 0.8
# A check that begins late gives the next ones up to this many seconds back.
_LEEWAY = 0.25


class Pacer:
    def __init__(self, settings: Settings, kind: ContentMode) -> None:
        self._every, self._rate = settings.content.every, settings.content.max_bytes_per_second
        self._reads_bytes = kind is ContentMode.FIXITY
        self.shortest_gap = _REQUESTS.get(kind, 0) / settings.timing.sweep_requests_per_second

    def round_seconds(self, total: Amount) -> float:
        return math.ceil(max(total.files * self.shortest_gap, self._reading_seconds(total)))

    def gap(self, total: Amount) -> float:
        """Between two checks that are not a binary's first."""
        return max(self.shortest_gap, _SPREAD * (self._every - self._reading_seconds(total)) / (total.files or 1))

    def bytes_free_at(self, pace: Pace) -> float:
        return pace.counted_at + pace.bytes_ahead / self._rate if self._reads_bytes else 0

    def after_reading(self, pace: Pace, size: int, now: float) -> Pace:
        """A size below zero gives back what a check turned out not to read."""
        if not self._reads_bytes:
            return pace
        ahead = max(pace.bytes_ahead - (now - pace.counted_at) * self._rate, -_LEEWAY * self._rate)
        return replace(pace, bytes_ahead=ahead + size, counted_at=now)

    def after_turn(self, pace: Pace, gap: float, now: float) -> Pace:
        return replace(pace, turn_at=max(pace.turn_at + gap, now - min(_LEEWAY, gap / 2)))

    def _reading_seconds(self, total: Amount) -> float:
        return total.bytes / self._rate if self._reads_bytes else 0
