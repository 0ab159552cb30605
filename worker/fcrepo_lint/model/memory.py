"""What one check of a live resource leaves for later ones."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

from fcrepo_lint.model.source import Summary


class Reliance(StrEnum):
    """How a resource's verdict rests on another."""

    HAS_FILE = "has-file"
    HAS_BINARY = "has-binary"
    LISTED_BY = "listed-by"
    OMITTED_BY = "omitted-by"
    OTHER = "other"


class Link(NamedTuple):
    target: str
    reliance: Reliance


@dataclass(frozen=True, slots=True)
class Sighting:
    summary: Summary
    # When the request began: a change before then is in it, and a later one may not be.
    at: float


class Memory(Protocol):
    # What was learnt before then is not trusted.
    since: float

    def recall(self, targets: Collection[str]) -> Mapping[str, Summary]:
        """The summaries of those paths that are remembered and have not changed since."""

    def lists(self, parent: str, file: str) -> bool:
        """Whether the parent is remembered to list the file."""

    def claimants(self, binary: str) -> list[str]:
        """The resources that named this path as their file or binary when last checked."""
