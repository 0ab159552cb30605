"""How much of the repository's content has been checked lately, and whether the schedule can keep up."""

from dataclasses import asdict, dataclass
from typing import Any

from fcrepo_lint.model.content import StorageOutage
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.model.findings import timestamp
from fcrepo_lint.util.text import duration


@dataclass(frozen=True, slots=True)
class Amount:
    files: int = 0
    bytes: int = 0

    def allowing_for(self, unmeasured: int) -> "Amount":
        """So many of the files have no size yet, and are taken to be of the others' mean size."""
        return Amount(self.files, self.bytes * self.files // max(1, self.files - unmeasured))


@dataclass(frozen=True, kw_only=True)
class ContentStatus:
    mode: ContentMode = ContentMode.OFF
    every: float = 0
    # The binaries that the store knows of, but for those that are external or empty.
    total: Amount = Amount()
    # How many of those have no size yet, after an upgrade.
    unmeasured: int = 0
    # Within `every`: those that had a check of either kind, and those that passed a fixity check.
    checked: Amount = Amount()
    verified: Amount = Amount()
    # How many could not be checked at the last try.
    failing: int = 0
    # The least time that checking them all takes, within the limits on bytes and requests.
    round_seconds: float = 0
    # How far past `every` the oldest check is.
    overdue_seconds: float = 0
    outage: StorageOutage | None = None

    @property
    def is_on(self) -> bool:
        return self.mode is not ContentMode.OFF

    @property
    def keeps_up(self) -> bool:
        """Checks that were made all at once are spread over the next period, so one may be that late."""
        return max(self.round_seconds, self.overdue_seconds) <= self.every

    @property
    def troubles(self) -> list[str]:
        if not self.is_on:
            return []
        troubles = ["Fedora's storage is unavailable, so content is not being checked."] if self.outage else []
        if self.failing:
            binaries = "1 binary" if self.failing == 1 else f"{self.failing:,} binaries"
            troubles.append(f"The content of {binaries} could not be checked; `fcrepo-lint content` says why.")
        if self.round_seconds > self.every:
            troubles.append(
                f"Content checks cannot keep up: a round takes {duration(self.round_seconds)}; "
                f"raise content.every{' or content.max_bytes_per_second' * (self.mode is ContentMode.FIXITY)}."
            )
        elif not self.keeps_up:
            troubles.append(f"Content checks are {duration(self.overdue_seconds)} behind.")
        return troubles

    def share(self, part: Amount) -> tuple[float, float]:
        """Of the files and of the bytes, from 0 to 1."""
        return part.files / (self.total.files or 1), part.bytes / (self.total.allowing_for(self.unmeasured).bytes or 1)

    def as_json(self) -> dict[str, Any]:
        def with_shares(part: Amount) -> dict[str, float]:
            return asdict(part) | dict(zip(("files_share", "bytes_share"), self.share(part), strict=True))

        return {
            "check": self.mode,
            "every_seconds": self.every,
            "total": asdict(self.total),
            "checked": with_shares(self.checked),
            "verified": with_shares(self.verified),
            "failing": self.failing,
            "round_seconds": self.round_seconds if self.is_on else None,
            "keeps_up": self.keeps_up if self.is_on else None,
            "storage_unavailable_since": self.outage and timestamp(self.outage.since),
        }
