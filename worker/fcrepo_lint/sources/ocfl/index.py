"""Asking a root's index what Fedora would answer. Each process opens it for itself."""

import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import msgspec
from cachetools import LRUCache

from fcrepo_lint.model.source import DELETED, MISSING, Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.sources.ocfl.damage import Damage
from fcrepo_lint.sources.ocfl.indexing import ANY_PATH
from fcrepo_lint.sources.ocfl.objects import FEDORA_ID, Headers, OcflObject, State, Unreadable
from fcrepo_lint.sources.ocfl.orders import FollowedOrders
from fcrepo_lint.sources.ocfl.records import Record, read_resource, served_description
from fcrepo_lint.sources.ocfl.scan import Reading
from fcrepo_lint.sources.ocfl.triples import is_internal
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable

_RECORD = msgspec.msgpack.Decoder(Record)
_MOST_STATEMENTS = 40_000
_LARGE, _MOST_LARGE = 2000, 8
# Each is a query's conditions for what is at or under ?1. "0" is the character after "/".
AT_OR_UNDER = "path >= ?1 AND path < rtrim(?1, '/') || '0' AND (path = ?1 OR path > rtrim(?1, '/') || '/')"


class Resource(NamedTuple):
    summary: Summary
    # Both are null if it is gone.
    description: Description | None = None
    record: Record | None = None


_DELETED, _MISSING = Resource(DELETED), Resource(MISSING)


class StorageIndex:
    def __init__(self, file: Path, reading: Reading, summarise: Callable[[Description], Summary]) -> None:
        self.reading, self.names, self._summarise = reading, reading.names, summarise
        self.database = sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True, isolation_level=None)
        self.database.execute("PRAGMA temp.journal_mode = OFF")
        self._recent: dict[str, Resource] = {}
        self._large: LRUCache[str, Resource] = LRUCache(_MOST_LARGE)
        self._statements = 0
        self.orders = FollowedOrders(self.database)
        self.is_damaged = self._has("damage WHERE NOT is_foreign")
        self.is_whole = not self.is_damaged and not reading.root.is_part

    def close(self) -> None:
        self.database.close()

    def count(self, top: str = paths.ROOT) -> int:
        query = f"SELECT count(*) FROM resources WHERE {AT_OR_UNDER} AND (record IS NULL) = 0"
        return int(self.database.execute(query, [top]).fetchone()[0])

    def present(self, top: str = paths.ROOT) -> Iterator[str]:
        """In order."""
        query = f"SELECT DISTINCT path FROM resources WHERE {AT_OR_UNDER} AND (record IS NULL) = 0 ORDER BY path"
        return (path for (path,) in self.database.execute(query, [top]))

    def count_bytes(self) -> float:
        return float(self.database.execute("SELECT total(size) FROM resources").fetchone()[0])

    def sizes(self) -> Iterator[tuple[str, int]]:
        """In order of path, with 0 for what has no stored bytes."""
        return self.database.execute("SELECT path, size FROM resources WHERE record IS NOT NULL ORDER BY path")

    def damage(self) -> Iterator[Damage]:
        query = "SELECT folder, path, reason, is_foreign FROM damage ORDER BY path, folder"
        for folder, path, reason, is_foreign in self.database.execute(query):
            yield Damage(folder=os.fsdecode(folder), path=path, reason=os.fsdecode(reason), is_foreign=is_foreign)

    def resource(self, path: str) -> Resource | None:
        """Null if that cannot be told: it may lie in what could not be read, or outside a single object."""
        if resource := self._recent.get(path) or (self._large.get(path) if self._large else None):
            return resource
        if resource := self._load(path):
            self._keep(path, resource)
        return resource

    def children(self, path: str) -> list[str]:
        query = "SELECT path FROM resources WHERE parent = ? AND record IS NOT NULL ORDER BY path"
        return [child for (child,) in self.database.execute(query, [path])]

    def links_to(self, target: str, predicate: str) -> list[tuple[str, str]]:
        """The path of each other resource that holds such a link, and the # node that makes it, if one does."""
        query = "SELECT DISTINCT source, node FROM links WHERE target = ?1 AND predicate = ?2 AND source != ?1"
        return sorted(self.database.execute(query, [target, predicate]))

    def all_links_to(self, target: str) -> list[tuple[str, str, str]]:
        """The same for every predicate, which comes last."""
        query = "SELECT DISTINCT source, node, predicate FROM links WHERE target = ?1 AND source != ?1"
        return sorted(self.database.execute(query, [target]))

    def linked_by_membership(self, path: str) -> set[str]:
        """Those that may gain or lose an implied link when this one comes, goes or changes."""
        container = next((each for each in paths.ancestors(path) if self._has("resources WHERE path = ?", each)), "")
        owners = self.database.execute("SELECT owner FROM containers WHERE path IN (?, ?)", [path, container])
        subjects = self.database.execute("SELECT path FROM implied WHERE container = ?1 OR child = ?1", [path])
        return {
            *(owner.removeprefix(FEDORA_ID) or paths.ROOT for (owner,) in owners if is_internal(owner)),
            *(each for (each,) in subjects),
        }

    def is_named_in_doubt(self, path: str) -> bool:
        return self.is_damaged and self._has("doubted WHERE path = ?", path)

    def may_have_unread_referrers(self, path: str) -> bool:
        return self._is_doubted(path, "")

    def may_lack_implied_links(self, path: str) -> bool:
        return self._is_doubted(path, " AND may_lack_links")

    def count_versions(self, record: Record) -> int:
        with self._reading_again(record):
            return len(self._versions(record))

    def versions(self, path: str, record: Record) -> list[Description]:
        with self._reading_again(record):
            states = ((state, state.headers(record.name)) for state in self._versions(record))
            return [
                self._version(path, record.name, state, headers) for state, headers in states if not headers.deleted
            ]

    def open_object(self, record: Record) -> OcflObject:
        """As it is on disk now. Raises Unreadable."""
        return OcflObject(self.reading.files(os.fsdecode(record.folder)))

    def _is_doubted(self, path: str, condition: str) -> bool:
        if self.reading.root.is_part:
            return self._group is None
        return self.is_damaged and self._has(f"doubted WHERE path IN (?, ?){condition}", path, ANY_PATH)

    def _version(self, path: str, name: str, state: State, headers: Headers) -> Description:
        described = served_description(read_resource(state, name, headers, self.names).record, path, (), self.names)
        label = "".join(filter(str.isdigit, state.created[:19]))
        return replace(described, iri=f"{described.iri}/fcr:versions/{label}")

    def _versions(self, record: Record) -> list[State]:
        return self.open_object(record).versions_of(record.name)

    @contextmanager
    def _reading_again(self, record: Record) -> Iterator[None]:
        try:
            yield
        except Unreadable as error:
            folder = self.reading.root.shown(os.fsdecode(record.folder))
            raise Unavailable(f"The versions in {folder} cannot be read, because {error}.") from None

    def _keep(self, path: str, resource: Resource) -> None:
        """A large set or collection is kept apart, or it would be read again and again for its members."""
        described = resource.description
        size = 5 + (sum(map(len, described.properties.values())) + 4 * len(described.nodes) if described else 0)
        if size > _LARGE:
            self._large[path] = resource
            return
        # Emptied when full, because a cache that keeps its order would take a tenth of the time of a check.
        self._statements += size
        if self._statements > _MOST_STATEMENTS:
            self._recent, self._statements = {}, size
        self._recent[path] = resource

    def _load(self, path: str) -> Resource | None:
        row = self.database.execute("SELECT record FROM resources WHERE path = ?", [path]).fetchone()
        if row is None:
            return _MISSING if self.is_whole or self._is_known_to_be_missing(path) else None
        if row[0] is None:
            return _DELETED
        record = _RECORD.decode(row[0])
        implied = self.database.execute("SELECT predicate, value FROM implied WHERE path = ?", [path])
        description = self.reading.translate(served_description(record, path, implied, self.names))
        return Resource(self._summarise(description), description, record)

    def _is_known_to_be_missing(self, path: str) -> bool:
        root, upwards = self.reading.root, (path, *paths.ancestors(path))
        if root.is_part:
            return self._group in upwards and not self._is_named_in_damage(upwards)
        if self._is_named_in_damage(upwards):
            return False
        if root.layout is None:
            return not self._has("damage WHERE path IS NULL AND NOT is_foreign")
        # An archival group holds what is under it, and a folder that was not entered holds many objects.
        folders = ("/" + root.layout.folder_of(FEDORA_ID + each.rstrip("/")) for each in upwards)
        holders = {each[1:].encode() for folder in folders for each in (folder, *paths.ancestors(folder))}
        return not any(self._has("damage WHERE folder = ? AND path IS NULL", each) for each in holders)

    def _is_named_in_damage(self, upwards: tuple[str, ...]) -> bool:
        return any(self._has("damage WHERE path = ?", each) for each in upwards)

    @cached_property
    def _group(self) -> str | None:
        """Of a single object: its path, if it is an archival group that was read whole."""
        path = next(self.present(), None)
        top = self.resource(path) if path and not self.is_damaged else None
        return path if top and top.record and top.record.headers.archival_group else None

    def _has(self, rows: str, *values: str | bytes) -> bool:
        return self.database.execute(f"SELECT 1 FROM {rows} LIMIT 1", values).fetchone() is not None
