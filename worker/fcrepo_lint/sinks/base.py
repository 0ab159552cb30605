"""The interface of a sink. delivery/ does the ordering, batching, retrying and setting aside."""

from collections.abc import Iterable
from typing import Protocol

from fcrepo_lint.model.findings import Notice
from fcrepo_lint.util.errors import Failure


class SinkDown(Failure):
    """The sink may not have received the notices, so they are sent again."""

    def __init__(self, reason: str, retry_after: float | None = None) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class SinkMisconfigured(SinkDown):
    """The sink refuses every request, for example because of a wrong login.

    The notices are kept until that is fixed.
    """


class Refused(Failure):
    """The sink rejects these notices. Smaller batches are tried, and a single notice that is rejected is set aside."""


class Sink(Protocol):
    # The most notices for one call. None for a sink that summarizes any number in one message.
    batch_size: int | None

    def send(self, notices: Iterable[Notice]) -> None:
        """Return once the destination has them all, or raise one of the above."""
