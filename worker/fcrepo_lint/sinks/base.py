"""What a sink is. Order, batching, retrying and setting aside all live outside it."""

from collections.abc import Iterable
from typing import Protocol

from fcrepo_lint.model.findings import Notice
from fcrepo_lint.util.errors import Failure


class SinkDown(Failure):
    """It may not have taken them, so the same notices are sent again."""

    def __init__(self, reason: str, retry_after: float | None = None) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class SinkMisconfigured(SinkDown):
    """It refuses us, and not these notices. They are kept, but someone has to mend the set-up."""


class Refused(Failure):
    """It will never take these as they are. Fewer at a time are tried, and one that is refused alone is set aside."""


class Sink(Protocol):
    # The most notices to a call. None for a sink that sums up however many there are.
    batch_size: int | None

    def send(self, notices: Iterable[Notice]) -> None:
        """Return once the destination has them all, or raise one of the above."""
