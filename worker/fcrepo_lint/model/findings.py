"""Rules, findings and notices."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from hashlib import sha256
from typing import Any

from fcrepo_lint.model.lineage import NO_LINEAGE, NO_LINKS, Lineage, Links

OPENED, RESOLVED, FINISHED, TEST = "finding.opened", "finding.resolved", "backfill.finished", "doctor.test"


class Level(StrEnum):
    ERROR = "error"
    WARNING = "warning"
    INFO = "info"

    def reaches(self, threshold: "Level") -> bool:
        return list(Level).index(self) <= list(Level).index(threshold)


class State(StrEnum):
    PENDING = "pending"
    OPEN = "open"
    RESOLVED = "resolved"
    WAIVED = "waived"


class Resolution(StrEnum):
    """Why a finding resolved."""

    MENDED = "mended"
    DELETED = "deleted"
    RULE_OFF = "rule-off"
    EXCLUDED = "excluded"


class Origin(StrEnum):
    LIVE = "live"
    BACKFILL = "backfill"
    REPLAY = "replay"
    SWEEP = "sweep"


class Versioning(StrEnum):
    AUTO = "auto"
    REQUIRED = "required"
    FORBIDDEN = "forbidden"


@dataclass(frozen=True, kw_only=True, slots=True)
class Rule:
    code: str
    name: str
    level: Level
    summary: str
    why: str
    help: str
    bad: str | None
    good: str | None
    # The only policy under which it is on, if there is one.
    versioning: Versioning | None = None
    # It is off unless a profile or the site enables it.
    opt_in: bool = False
    # It describes what a background job has not done yet, so a new finding waits for timing.confirm_slow.
    slow: bool = False
    # It runs only on a source that is whole.
    whole: bool = False
    # Keys of [rules], in TOML, that its examples need.
    example_settings: str | None = None
    # For a site's own: its file, and the prefixes there, which its examples may use.
    file: str | None = None
    prefixes: tuple[tuple[str, str], ...] = ()

    def is_called(self, name: str) -> bool:
        return name.lower() in (self.code.lower(), self.name.lower())

    def is_named_by(self, selector: str) -> bool:
        return selects(selector, self.code, self.name)


@dataclass(frozen=True, kw_only=True, slots=True)
class Finding:
    id: str
    rule: str
    name: str
    level: Level
    resource: str
    property: str | None
    value: str | None
    message: str
    help: str

    def as_json(self) -> dict[str, Any]:
        return {field: getattr(self, field) for field in Finding.__dataclass_fields__}


@dataclass(frozen=True, kw_only=True, slots=True)
class Verdict:
    """What `check` found in one resource."""

    resource: str
    # The file that describes it; None for a live resource.
    source: str | None
    line: int | None = None
    findings: Sequence[Finding]
    lineage: Lineage = NO_LINEAGE

    def as_json(self, links: Links = NO_LINKS) -> list[dict[str, Any]]:
        shared = {"source": self.source, "line": self.line, **self.lineage.as_json(links), "resolution": None}
        return [finding.as_json() | shared for finding in self.findings]


@dataclass(frozen=True, kw_only=True, slots=True)
class StoredFinding(Finding):
    path: str
    state: State
    title: str | None = None
    opened_at: float | None = None
    resolved_at: float | None = None
    actor: str | None = None
    # While it is pending: when it will have been quiet for long enough, and when it opens even if it has not.
    confirm_at: float | None = None
    confirm_by: float | None = None
    # While it is pending: how long it has to be quiet, if that is not timing.confirm.
    wait: float | None = None
    opened_level: Level | None = None
    # The sinks that were sent its opening, and not yet its resolution. None if an older release stored it.
    told: tuple[str, ...] | None = ()
    lineage: Lineage = NO_LINEAGE
    # None if an older release resolved it.
    resolution: Resolution | None = None
    # It is open because its waiver has ended, so it is not new.
    is_after_waiver: bool = False

    def as_json(self, links: Links = NO_LINKS) -> dict[str, Any]:
        # A pending finding may still hold the times from when it was last open.
        opened_at, resolved_at = (None, None) if self.state is State.PENDING else (self.opened_at, self.resolved_at)
        return Finding.as_json(self) | {
            "state": self.state,
            "opened_at": opened_at and timestamp(opened_at),
            "resolved_at": resolved_at and timestamp(resolved_at),
            "actor": self.actor,
            "path": self.path,
            "title": self.title,
            **self.lineage.as_json(links),
            "resolution": self.resolution if self.state is State.RESOLVED else None,
            **({"after_waiver": True} if self.is_after_waiver and self.state is State.OPEN else {}),
        }


@dataclass(frozen=True, kw_only=True, slots=True)
class Notice:
    id: str
    type: str
    origin: Origin
    created_at: float
    data: Mapping[str, Any]

    def as_json(self) -> dict[str, Any]:
        head = {"id": self.id, "type": self.type, "origin": self.origin, "timestamp": timestamp(self.created_at)}
        return head | {"data": self.data}

    def as_line(self) -> str:
        return json.dumps(self.as_json())


def selects(selector: str, code: str, name: str, *, is_whole_code: bool = False) -> bool:
    """A rule is chosen by its code, its code without some or all of its number, or its name.

    If the selector is known to be some rule's whole code, it chooses no other: R1 is then not R10.
    """
    number = "" if is_whole_code else r"(-?[0-9]*)"
    return bool(re.fullmatch(re.escape(selector) + number, code, re.IGNORECASE)) or name.lower() == selector.lower()


def finding_id(rule: str, resource: str, predicate: str | None, value: str | None) -> str:
    """Users keep these ids in waivers and log stores, so this recipe can never change."""
    return sha256(json.dumps([rule, resource, predicate, value]).encode()).hexdigest()[:16]


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")
