"""A resource's lineage: the work that it belongs to, and the collections above that."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple
from urllib.parse import quote


class Kind(StrEnum):
    COLLECTION = "collection"
    # It has a class that says so.
    WORK = "work"
    # It can have members, and is no collection, typed work, set, Range or AlternateOrder.
    PLAIN = "plain"
    SET = "set"
    FILE = "file"
    OTHER = "other"
    # It lies outside the repository, or the checked files do not describe it.
    UNKNOWN = "unknown"
    GONE = "gone"


@dataclass(frozen=True, kw_only=True, slots=True)
class Links:
    """Where people find things: the [links] table."""

    work: str | None = None
    collection: str | None = None
    page: str | None = None

    def in_application(self, named: "Named", *, is_work: bool) -> str | None:
        template = self.work if is_work or named.kind is Kind.WORK else self.collection
        if template is None or named.path is None:
            return None
        values = {"id": quote(named.path.rpartition("/")[2], safe=""), "path": quote(named.path)}
        # A path begins with a slash, and a template may have one before it too.
        return re.sub(r"/?\{path\}|\{id\}", lambda mark: values[mark[0].strip("/{}")], template)

    def on_page(self, key: str) -> str | None:
        """The worker's page for the work that has this key."""
        return self.page and f"{self.page}/work?path={quote(key)}"


NO_LINKS = Links()


@dataclass(frozen=True, kw_only=True, slots=True)
class Named:
    """A work or a collection, as a finding names it."""

    # Its path or, outside a repository, its IRI.
    key: str
    resource: str
    path: str | None = None
    title: str | None = None
    kind: Kind = Kind.UNKNOWN

    @property
    def name(self) -> str:
        return self.title or self.key

    def as_json(self, links: Links, *, is_work: bool = False) -> dict[str, Any]:
        url = links.in_application(self, is_work=is_work)
        return {"path": self.path, "resource": self.resource, "title": self.title, "url": url}


@dataclass(frozen=True, kw_only=True, slots=True)
class Lineage:
    work: Named | None = None
    # The nearest first.
    collections: tuple[Named, ...] = ()

    def __iter__(self) -> Iterator[Named]:
        return iter((self.work, *self.collections) if self.work else self.collections)

    def includes(self, key: str) -> bool:
        return any(each.key == key for each in self)

    def as_json(self, links: Links) -> dict[str, Any]:
        return {
            "work": self.work and self.work.as_json(links, is_work=True),
            "collections": [each.as_json(links) for each in self.collections],
        }


NO_LINEAGE = Lineage()


class Parent(NamedTuple):
    key: str
    resource: str


@dataclass(frozen=True, kw_only=True, slots=True)
class Node:
    """What the search for a lineage needs to know of one resource on its way up."""

    named: Named
    has_members: bool = False
    # What it names itself, with pcdm:memberOf or, as a file, with pcdm:fileOf.
    stated_parents: tuple[Parent, ...] = ()
    # What has it as a member or, as a file, lists it.
    owners: tuple[Parent, ...] = ()
    # When the search that read it began.
    seen_at: float = 0

    def states_the_same_as(self, other: "Node") -> bool:
        """Its title aside, which changes no lineage."""
        own, others = ((each.named.kind, each.has_members, each.stated_parents) for each in (self, other))
        return own == others

    def leads_the_same_way_as(self, other: "Node") -> bool:
        return self.states_the_same_as(other) and self.owners == other.owners


@dataclass(frozen=True, kw_only=True, slots=True)
class LineageSearch:
    """What one search found."""

    lineage: Lineage = NO_LINEAGE
    # Every resource that it went through.
    nodes: Sequence[Node] = ()
    # Why it is not complete. What the lineage does name is right.
    failure: str | None = None
    # The keys of those that could not be read, or whose owners could not be looked for.
    unread: frozenset[str] = frozenset()
