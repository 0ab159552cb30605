"""What a sink is. Order, batching and retrying live outside it."""

from collections.abc import Sequence
from typing import Protocol

from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.findings import Notice


class SinkDown(Failure):
    """The sink took nothing for certain, so the same notices are sent again."""

    def __init__(self, reason: str, retry_after: float | None = None) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class Sink(Protocol):
    batch_size: int

    def send(self, notices: Sequence[Notice]) -> None:
        """Return once the destination has them all, or raise SinkDown."""
