"""Comparing a storage root with Fedora's search index, to learn where the root is behind.

A root that is current costs a few requests: Fedora's newest entries, and some counts. A deletion shows only in a count,
so if one differs, or the root proves to be old, every entry is listed.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice

from fcrepo_lint.running.processes import in_shares
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.sources.ocfl.index import AT_OR_UNDER, StorageIndex
from fcrepo_lint.sources.ocfl.objects import FEDORA_ID
from fcrepo_lint.sources.ocfl.scan import scan
from fcrepo_lint.sources.ocfl.source import OcflSource
from fcrepo_lint.util import paths
from fcrepo_lint.util.times import iso_time

# Fedora's Date header has whole seconds, and so has its search on some databases.
_LISTED_OVERLAP = 2
# A transaction's resources get their time when they are written, and reach the disk only once it commits.
_COUNTED_OVERLAP = 600
_DESCRIPTION = "/fcr:metadata"
_TABLES = """
    CREATE TEMP TABLE listed (path TEXT, is_description INTEGER, modified_at REAL, PRIMARY KEY (path, is_description));
    -- Those that Fedora has otherwise than the disk. One that it no longer has gets no time.
    CREATE TEMP TABLE changed (path TEXT PRIMARY KEY, modified_at REAL);
    -- The same, and those whose implied links or order may have changed with them.
    CREATE TEMP TABLE outdated (path TEXT PRIMARY KEY);
"""
# Those that are on disk, and that the search has not listed so far. The root is usually not in it.
_UNLISTED = """
    FROM resources r WHERE record IS NOT NULL AND path != '/'
    AND NOT EXISTS (SELECT 1 FROM listed l WHERE l.path = r.path AND NOT l.is_description)
"""


class Comparison:
    def __init__(self, index: StorageIndex, repository: Repository) -> None:
        self._index, self._database = index, index.database
        self._search, self._addresses = repository.search, repository.addresses
        self._database.executescript(_TABLES)
        self.newest_write: float = self._value("SELECT max(max(modified_at, ifnull(described_at, 0))) FROM resources")
        self.is_made = self.is_current = self._has_outdated = False

    def make(self, read_from: float, keep_going: Callable[[], None]) -> None:
        """`read_from` is when the reading of the root began, by Fedora's clock. Without a search, nothing is learnt."""
        if not self._search.is_offered():
            return
        since = min(self.newest_write, read_from)
        self._list(since - _LISTED_OVERLAP, keep_going)
        if not (self._has_caught_up() and self._counts_agree(since - _COUNTED_OVERLAP) and self._counts_agree(0)):
            self._list(0, keep_going)
            self._database.execute(f"INSERT OR IGNORE INTO changed SELECT path, NULL {_UNLISTED}")
        self.is_made, self.is_current = True, self._has_caught_up()
        self._note_outdated()

    def count_changed(self) -> int:
        return int(self._value("SELECT count(*) FROM changed"))

    def outdated(self, top: str) -> Iterator[str]:
        rows = self._database.execute(f"SELECT path FROM outdated WHERE {AT_OR_UNDER} ORDER BY path", [top])
        return (path for (path,) in rows)

    def outdated_among(self, wanted: Iterable[str]) -> Collection[str]:
        query = "SELECT 1 FROM outdated WHERE path = ?"
        return (
            {each for each in wanted if self._database.execute(query, [each]).fetchone()} if self._has_outdated else ()
        )

    def _list(self, since: float, keep_going: Callable[[], None]) -> None:
        for share in in_shares(self._search.entries_since(since)):
            keep_going()
            for iri, modified in share:
                self._note_entry(iri, iso_time(modified) or 0)

    def _note_entry(self, iri: str, modified_at: float) -> None:
        candidates, is_description = self._addresses.candidate_paths(iri), iri.endswith(_DESCRIPTION)
        column = "described_at" if is_description else "modified_at"
        query = f"SELECT {column} FROM resources WHERE path = ? AND record IS NOT NULL"
        on_disk = {path: row[0] for path in candidates if (row := self._database.execute(query, [path]).fetchone())}
        # Fedora writes some names alike. The one with this time is meant, and if none has it, any may be.
        same = [path for path, time in on_disk.items() if _is_same_time(time, modified_at)]
        for path in same or candidates:
            self._database.execute(
                "INSERT OR REPLACE INTO listed VALUES (?, ?, ?)", [path, is_description, modified_at]
            )
        if not same:
            changed = [(path, modified_at if path == [*on_disk, *candidates][0] else None) for path in candidates]
            self._database.executemany("INSERT OR REPLACE INTO changed VALUES (?, ?)", changed)

    def _counts_agree(self, since: float) -> bool:
        """Descriptions are left out, since the search lists only some. It must not have more that are new, though."""
        # To a whole second, where the two cannot round a time differently.
        since = int(since)
        entries, descriptions = self._search.count(since, paths.ROOT), self._search.count_descriptions(since)
        if entries is None or descriptions is None:
            return False
        on_disk = self._value("SELECT count(*) FROM resources WHERE described_at >= ?", since)
        if descriptions > on_disk + self.count_changed():
            return False
        unlisted = self._value(f"SELECT count(*) {_UNLISTED} AND modified_at >= ?", since)
        expected = unlisted + self._value("SELECT count(*) FROM listed WHERE path != '/' AND NOT is_description")
        counted = entries - descriptions
        return counted == expected or (counted == expected + 1 and self._lists_its_root(since))

    def _lists_its_root(self, since: float) -> bool:
        """It does once it has been edited, or the index has been rebuilt."""
        modified_at = self._value("SELECT modified_at FROM resources WHERE path = '/'")
        first = islice(self._search.entries_since(modified_at - 1), 10) if modified_at >= since else ()
        return any(self._addresses.path(iri) == paths.ROOT for iri, _ in first)

    def _has_caught_up(self) -> bool:
        """Whether each change is on disk by now, as it is in the root that Fedora writes to."""
        return all(self._is_on_disk(*row) for row in self._database.execute("SELECT path, modified_at FROM changed"))

    def _is_on_disk(self, path: str, modified_at: float | None) -> bool:
        reading, layout = self._index.reading, self._index.reading.root.layout
        if layout is None:
            return False
        # Its own object, or that of an archival group above it.
        for holder in (path, *paths.ancestors(path)):
            rows = scan(reading, [layout.folder_of(FEDORA_ID + holder.rstrip("/"))])
            if any(each.path in (None, path, holder) for each in rows.damage):
                return True  # That is no sign of age, and it is checked over HTTP.
            for found, _, own, described, _, record, _ in rows.resources:
                if found == path:
                    is_written = modified_at is not None and max(own or 0, described or 0) > modified_at - _margin(
                        modified_at
                    )
                    return is_written or (record is None and modified_at is None)
        return modified_at is None

    def _note_outdated(self) -> None:
        source = OcflSource(self._index)
        for (path,) in self._database.execute("SELECT path FROM changed"):
            # A member depends on its owner, and not on the places of the owner's order.
            rows = [
                (each,) for each in (path, *self._index.linked_by_membership(path), *source.owners_ordered_by(path))
            ]
            self._database.executemany("INSERT OR IGNORE INTO outdated VALUES (?)", rows)
            self._has_outdated = True

    def _value(self, query: str, *values: float) -> float:
        return self._database.execute(query, values).fetchone()[0] or 0


def _margin(listed: float) -> float:
    """The search has milliseconds at best."""
    return 1 if listed % 1 == 0 else 0.0011


def _is_same_time(on_disk: float | None, listed: float) -> bool:
    return on_disk is not None and abs(on_disk - listed) < _margin(listed)
