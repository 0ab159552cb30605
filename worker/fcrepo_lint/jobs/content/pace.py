"""How soon the next content check may begin, under the limits on bytes and on requests."""

import math
from dataclasses import replace

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.model.content_status import Amount
from fcrepo_lint.store.content.shared_state import Pace

_REQUESTS = {ContentMode.DOWNLOAD: 2, ContentMode.FIXITY: 3}
# About what Fedora answers. It is only for estimating how long a round takes.
_REQUESTS_PER_SECOND = 100
# A round is spread over this much of its period, which leaves time to catch up after a stop.
_SPREAD = 0.8
# A check that begins late gives the next ones up to this many seconds back.
_LEEWAY = 0.25


class Pacer:
    def __init__(self, settings: Settings, kind: ContentMode) -> None:
        self._every, self._rate = settings.content.every, settings.content.max_bytes_per_second
        self._reads_bytes = kind is ContentMode.FIXITY
        self._first_gap = 1 / settings.timing.sweep_requests_per_second
        requests_per_second = min(settings.fedora.max_requests_per_second or math.inf, _REQUESTS_PER_SECOND)
        self._check_seconds = _REQUESTS.get(kind, 0) / requests_per_second

    def round_seconds(self, total: Amount) -> float:
        return math.ceil(max(total.files * self._check_seconds, self._reading_seconds(total)))

    def gap(self, total: Amount, *, is_first: bool) -> float:
        """Between two checks. A binary's first is not spread over the period, since it may have been lost long ago."""
        spread = _SPREAD * max(0, self._every - self._reading_seconds(total)) / (total.files or 1)
        return min(spread, self._first_gap) if is_first else spread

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
