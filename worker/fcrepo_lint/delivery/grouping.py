"""Deciding when a sink that groups notices, such as Slack, sends its next message."""

from fcrepo_lint.store.outbox import Backlog

# So many notices in one message mean that an ingest is going wrong, and that more are on their way.
_FLOOD = 25
_FLOOD_GAP = 30
_LONGEST_GAP = 900


class Grouping:
    """A message is due `group_wait` after its first notice.

    During a flood of notices, the gap between messages grows.
    """

    def __init__(self, group_wait: float) -> None:
        self._group_wait = group_wait
        self._floods = 0
        self._sent_at = 0.0

    def due_at(self, backlog: Backlog, now: float) -> float:
        is_clock_set_back = now < max(backlog.oldest_at, self._sent_at)
        if backlog.ends_a_job or is_clock_set_back:
            return 0
        gathered_at = backlog.oldest_at + self._group_wait
        return max(gathered_at, self._sent_at + self._gap()) if backlog.count >= _FLOOD else gathered_at

    def sent(self, count: int, now: float) -> None:
        is_same_flood = now - self._sent_at < self._gap() + self._group_wait + _FLOOD_GAP
        self._floods = 0 if count < _FLOOD else self._floods + 1 if is_same_flood else 1
        self._sent_at = now

    def _gap(self) -> float:
        return min(_LONGEST_GAP, _FLOOD_GAP * 2.0 ** min(max(0, self._floods - 2), 10)) if self._floods else 0
