"""A binary's bytes: what is recorded of them, and what a content check finds."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from hashlib import blake2b
from typing import Any, Self

from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.model.findings import timestamp
from fcrepo_lint.rdf.graphs import Description, text_of
from fcrepo_lint.rdf.vocabulary import PREMIS

CONTENT_RULES = ("DATA001", "DATA002")
STORAGE_UNAVAILABLE, STORAGE_RECOVERED = "storage.unavailable", "storage.recovered"


class Condition(StrEnum):
    SOUND = "sound"
    # The bytes are missing, or fewer than recorded.
    UNREADABLE = "unreadable"
    # They are all there, and do not match the recorded size or digest.
    DAMAGED = "damaged"
    # These two have no bytes in Fedora to check.
    EXTERNAL = "external"
    EMPTY = "empty"


@dataclass(frozen=True, kw_only=True, slots=True)
class Recorded:
    """What a binary's description says of its bytes."""

    size: int | None
    # As Fedora writes them: "urn:sha1:...".
    digests: Sequence[str] = ()

    @classmethod
    def of(cls, binary: Description) -> Self:
        sizes = {text_of(value) for value in binary.values(PREMIS.hasSize)}
        text = sizes.pop() if len(sizes) == 1 else ""
        size = int(text) if text.isascii() and text.isdigit() and len(text) < 19 else None
        return cls(size=size, digests=tuple(sorted(map(text_of, binary.values(PREMIS.hasMessageDigest)))))

    @property
    def fingerprint(self) -> str:
        """It changes when the binary is replaced by other bytes."""
        return blake2b(repr((self.size, *self.digests)).encode(errors="replace"), digest_size=8).hexdigest()

    def shares_a_digest(self, other: "Recorded") -> bool:
        """Fedora 6 records more digests, or fewer, when the same bytes are uploaded with another Digest header."""
        return not set(self.digests).isdisjoint(other.digests)


@dataclass(frozen=True, kw_only=True, slots=True)
class ContentFault:
    """What a content check found wrong with a binary's bytes."""

    # UNREADABLE or DAMAGED.
    condition: Condition
    recorded: Recorded
    found_size: int | None = None
    found_digests: Sequence[str] = ()
    # For one that is unreadable, and whose size is unknown: a clause such as "the stored file is missing".
    symptom: str = ""
    # Otherwise it has been seen only once, and its finding stays pending.
    is_confirmed: bool = True

    @property
    def rule(self) -> str:
        return CONTENT_RULES[self.condition is Condition.DAMAGED]


@dataclass(frozen=True, kw_only=True, slots=True)
class ContentCheck:
    """One look at one binary's bytes."""

    kind: ContentMode
    condition: Condition
    fault: ContentFault | None = None
    # Those that were computed from the bytes.
    digests: Sequence[str] = ()
    # Fedora gives a binary another when it is uploaded again, even with the same bytes, and not when it is described.
    etag: str | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class SeenBinary:
    """What the check of a binary's description passes on to the schedule of content checks."""

    recorded: Recorded
    # From a source that has the bytes at hand, and has looked at them itself.
    check: ContentCheck | None = None


@dataclass(frozen=True, kw_only=True, slots=True)
class ContentRecord:
    """What the store holds on one binary's bytes."""

    path: str
    size: int | None = None
    # Of its `Recorded`. None if only an earlier release has checked its description.
    fingerprint: str | None = None
    # Its last check that came to an outcome. These three times are times of day, and 0 for never.
    checked_at: float = 0
    kind: ContentMode | None = None
    condition: Condition | None = None
    etag: str | None = None
    # Its last fixity check, whatever the outcome, and the digests that it gave.
    fixity_at: float = 0
    digests: Sequence[str] = ()
    # The last fixity check that it passed, unless a fault has been found since.
    verified_at: float = 0
    faults: Sequence[ContentFault] = ()
    # When the fault that is not yet confirmed was first seen.
    suspected_at: float | None = None
    # When it is to be checked out of its turn.
    check_at: float | None = None
    # The same, or earlier if an event may have replaced it: its ETag then tells whether it has to be checked.
    due_at: float | None = None
    # Of the tries since its last check, none of which came to an outcome.
    attempts: int = 0
    error: str | None = None

    @property
    def is_suspected(self) -> bool:
        return not all(fault.is_confirmed for fault in self.faults)

    def last_check_at(self, kind: ContentMode) -> float:
        """Of a check that was at least this thorough."""
        return self.fixity_at if kind is ContentMode.FIXITY else self.checked_at

    def as_json(self) -> dict[str, Any]:
        passed = "verified" if self.kind is ContentMode.FIXITY else "readable"
        return {
            "path": self.path,
            "size": self.size,
            "checked_at": timestamp(self.checked_at) if self.checked_at else None,
            "kind": self.kind,
            "outcome": passed if self.condition is Condition.SOUND else self.condition or "unchecked",
            "verified_at": timestamp(self.verified_at) if self.verified_at else None,
            "digests": list(self.digests),
            "findings": [fault.rule for fault in self.faults if fault.is_confirmed],
            "error": self.error,
        }


@dataclass(frozen=True, kw_only=True, slots=True)
class StorageOutage:
    # A time of day.
    since: float
    reason: str
