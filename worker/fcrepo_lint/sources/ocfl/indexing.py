"""Building a root's index. It is a SQLite file, so that memory does not grow with the root."""

import fcntl
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path

import msgspec

from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.sources.ocfl.damage import Damage
from fcrepo_lint.sources.ocfl.membership import Container
from fcrepo_lint.sources.ocfl.objects import FEDORA_ID
from fcrepo_lint.sources.ocfl.root import StorageRoot
from fcrepo_lint.sources.ocfl.scan import Reading, Rows
from fcrepo_lint.sources.ocfl.triples import is_internal, served_iri
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Failure

_PREFIX = "fcrepo-lint-index-"
# Stands in the table `doubted` for every path.
ANY_PATH = "*"
_TABLES = """
    PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF; PRAGMA cache_size = -8000; PRAGMA page_size = 8192;
    -- A deleted resource has no record.
    CREATE TABLE resources (
        path TEXT, parent TEXT, modified_at REAL, described_at REAL, proxied BLOB, record BLOB, size INTEGER
    );
    -- Every link within the repository, stated or implied.
    CREATE TABLE links (target TEXT, predicate TEXT, node TEXT, source TEXT);
    CREATE TABLE containers (path TEXT, owner TEXT, relation TEXT, is_reverse INTEGER, member_property TEXT);
    CREATE TABLE implied (path TEXT, predicate TEXT, value TEXT, container TEXT, child TEXT);
    -- What could not be read, and the resources that it may link to, or imply a link from.
    CREATE TABLE damage (
        folder BLOB, path TEXT, reason BLOB, is_foreign INTEGER, may_imply_links INTEGER, mentions BLOB
    );
    CREATE TABLE doubted (path TEXT, may_lack_links INTEGER, PRIMARY KEY (path, may_lack_links)) WITHOUT ROWID;
"""
_RESOURCE_INDEXES = """
    CREATE INDEX resources_by_path ON resources (path, record IS NULL);
    CREATE INDEX resources_by_parent ON resources (parent, path) WHERE record IS NOT NULL;
    CREATE INDEX containers_by_path ON containers (path);
"""
_OTHER_INDEXES = """
    CREATE INDEX links_by_target ON links (target, predicate);
    CREATE INDEX implied_by_path ON implied (path);
    CREATE INDEX implied_by_container ON implied (container) WHERE container IS NOT NULL;
    CREATE INDEX implied_by_child ON implied (child) WHERE child IS NOT NULL;
    CREATE INDEX damage_by_path ON damage (path);
    CREATE INDEX damage_by_folder ON damage (folder);
"""
_CHILDREN_OF_CONTAINERS = """
    SELECT c.*, r.path, CASE WHEN member_property IS NULL THEN NULL ELSE r.proxied END
    FROM containers c CROSS JOIN resources r ON r.parent = c.path AND r.record IS NOT NULL
"""


@contextmanager
def index_file(root: StorageRoot) -> Iterator[Path]:
    """A place for an index, under $TMPDIR. Those that killed runs have left there are removed."""
    try:
        scratch = tempfile.TemporaryDirectory(prefix=_PREFIX)
    except OSError as error:
        raise no_room_for_index(root, error) from None
    with scratch as folder, _locked(Path(folder)):
        for left in Path(folder).parent.glob(f"{_PREFIX}*/index.db"):
            with suppress(OSError), _locked(left.parent):
                shutil.rmtree(left.parent)
        yield Path(folder, "index.db")


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


def build_index(file: Path, reading: Reading, shares: Iterable[Rows]) -> None:
    try:
        with closing(sqlite3.connect(file)) as database:
            database.executescript(_TABLES)
            _Builder(database, reading).build(shares)
            database.commit()
    except sqlite3.OperationalError as error:
        raise no_room_for_index(reading.root, error) from None


def no_room_for_index(root: StorageRoot, error: Exception) -> Failure:
    return Failure(
        f"The index of {root.name} could not be written ({error}); "
        "set TMPDIR to a folder with about 2 KB free for each resource."
    )


class _Builder:
    def __init__(self, database: sqlite3.Connection, reading: Reading) -> None:
        self._database, self._reading, self._names = database, reading, reading.names

    def build(self, shares: Iterable[Rows]) -> None:
        database, is_fedoras, has_foreign = self._database, False, False
        for rows in shares:
            is_fedoras = is_fedoras or bool(rows.resources) or any(each.path for each in rows.damage)
            has_foreign = has_foreign or any(each.is_foreign for each in rows.damage)
            database.executemany("INSERT INTO resources VALUES (?, ?, ?, ?, ?, ?, ?)", rows.resources)
            database.executemany("INSERT INTO links VALUES (?, ?, ?, ?)", rows.links)
            database.executemany("INSERT INTO containers VALUES (?, ?, ?, ?, ?)", rows.containers)
            for damage in rows.damage:
                self._add_damage(damage)
        if has_foreign and not is_fedoras:
            raise Failure(
                f"{self._reading.root.name} is OCFL that Fedora did not write: no object in it has an id that "
                f"starts with {FEDORA_ID}, so there is nothing to check."
            )
        database.executescript(_RESOURCE_INDEXES)
        self._add_implied_links()
        database.executescript(_OTHER_INDEXES)
        self._doubt_around_damage()

    def _add_damage(self, damage: Damage) -> None:
        folder, reason = (text.encode(errors="surrogateescape") for text in (damage.folder, damage.reason))
        mentions = msgspec.msgpack.encode(damage.mentions or ())
        row = (folder, damage.path, reason, damage.is_foreign, damage.may_imply_links, mentions)
        self._database.execute("INSERT INTO damage VALUES (?, ?, ?, ?, ?, ?)", row)
        if not damage.is_foreign and (damage.path is None or damage.mentions is None):
            self._doubt([ANY_PATH])

    def _add_implied_links(self) -> None:
        implied = self._implied_links()
        while batch := list(islice(implied, 2000)):
            self._database.executemany("INSERT INTO implied VALUES (?, ?, ?, ?, ?)", batch)
            links = (
                (*link, path)
                for path, predicate, value, _, _ in batch
                for link in self._reading.links_in(Description(iri=self._names.base, properties={predicate: [value]}))
            )
            self._database.executemany("INSERT INTO links VALUES (?, ?, ?, ?)", links)

    def _implied_links(self) -> Iterator[tuple[str, str, str, str | None, str | None]]:
        for path, *stated, child, proxied in self._database.execute(_CHILDREN_OF_CONTAINERS):
            container = Container(*stated)
            member = msgspec.msgpack.decode(proxied).get(container.member_property) if proxied else FEDORA_ID + child
            if member and is_internal((link := container.link_for(member))[0]):
                subject = link[0].removeprefix(FEDORA_ID) or paths.ROOT
                # The last two are kept only for a link to the owner. The owner's own are found through `containers`.
                origin = (path, child) if container.is_reverse else (None, None)
                yield subject, link[1], served_iri(link[2], self._names.base), origin[0], origin[1]

    def _doubt_around_damage(self) -> None:
        """It may be a member of the container that it lies in, and it may be a container with members."""
        database, query = self._database, "SELECT path, may_imply_links, mentions FROM damage WHERE path IS NOT NULL"
        for path, may_imply_links, mentions in database.execute(query):
            containers = self._container_around(path)
            self._doubt(owner.removeprefix(FEDORA_ID) or paths.ROOT for owner, _ in containers)
            is_reverse = any(is_reverse for _, is_reverse in containers)
            self._doubt(msgspec.msgpack.decode(mentions), may_lack_links=bool(may_imply_links or is_reverse))
            children = "SELECT path, proxied FROM resources WHERE parent = ? AND record IS NOT NULL"
            for child, proxied in database.execute(children, [path]) if may_imply_links else ():
                named = (served_iri(each, self._names.base) for each in msgspec.msgpack.decode(proxied).values())
                self._doubt([child, *(each for iri in named for each in self._names.candidate_paths(iri))])

    def _container_around(self, path: str) -> list[tuple[str, bool]]:
        """Its owner, and whether it is a reverse one. Empty if it is not a Direct or Indirect container."""
        database = self._database
        for ancestor in paths.ancestors(path):
            if database.execute("SELECT 1 FROM resources WHERE path = ?", [ancestor]).fetchone():
                return database.execute(
                    "SELECT owner, is_reverse FROM containers WHERE path = ?", [ancestor]
                ).fetchall()
        return []

    def _doubt(self, doubted: Iterable[str], *, may_lack_links: bool = True) -> None:
        rows = [(path, may_lack_links) for path in doubted]
        self._database.executemany("INSERT OR IGNORE INTO doubted VALUES (?, ?)", rows)
