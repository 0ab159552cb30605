"""Reading a share of a root's objects into rows for the index. Several processes do it side by side."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import msgspec

from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import Description, Properties, is_blank
from fcrepo_lint.rdf.vocabulary import RDF
from fcrepo_lint.sources.ocfl import membership
from fcrepo_lint.sources.ocfl.damage import Damage, damage_in
from fcrepo_lint.sources.ocfl.objects import FEDORA_ID, OWN_HEADERS, ObjectFiles, OcflObject, State, Unreadable
from fcrepo_lint.sources.ocfl.records import Names, path_of, read_resource
from fcrepo_lint.sources.ocfl.root import ObjectFolder, StorageRoot
from fcrepo_lint.sources.ocfl.triples import is_internal
from fcrepo_lint.util import paths
from fcrepo_lint.util.times import iso_time

# Not those of a description or an ACL.
_PART_HEADERS = re.compile(r"\.fcrepo/(.+)(?<!~fcr-desc)(?<!~fcr-acl)\.json", re.DOTALL)


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a root is read."""

    root: StorageRoot
    names: Names
    # Puts a description into the model's terms.
    translate: Callable[[Description], Description]
    largest_file: int

    def files(self, folder: str) -> ObjectFiles:
        return ObjectFiles(self.root, folder, self.largest_file)

    def links_in(self, description: Description) -> Iterator[tuple[str, str, str]]:
        """The path that each link may lead to, its predicate, and the # node that makes it, if one does."""
        yield from self._links(self.translate(description).properties, "")
        for node, properties in description.nodes.items():
            yield from () if is_blank(node) else self._links(properties, node)

    def _links(self, properties: Properties, node: str) -> Iterator[tuple[str, str, str]]:
        for predicate, values in properties.items():
            for value in values if predicate != RDF.type else ():
                for target in self.names.candidate_paths(value) if isinstance(value, str) else ():
                    yield target, pcdm.intended(predicate, pcdm.PROPERTIES), node


# Its path and parent; when it and its description last changed; what it would proxy; its record; its size in bytes.
ResourceRow = tuple[str, str, float | None, float | None, bytes | None, bytes | None, int]


@dataclass(slots=True)
class Rows:
    """For the index's tables of the same names."""

    resources: list[ResourceRow] = field(default_factory=list)
    links: list[tuple[str, str, str, str]] = field(default_factory=list)
    containers: list[tuple[str, str, str, bool, str | None]] = field(default_factory=list)
    damage: list[Damage] = field(default_factory=list)


def scan(reading: Reading, tops: Iterable[str]) -> Rows:
    rows = Rows()
    for folder in reading.root.objects(tops):
        _Object(reading, folder, rows).read()
    return rows


class _Object:
    def __init__(self, reading: Reading, folder: ObjectFolder, rows: Rows) -> None:
        self._reading, self._folder, self._rows = reading, folder, rows
        self._files = reading.files(folder.name)

    def read(self) -> None:
        folder, layout = self._folder, self._reading.root.layout
        if folder.fault:
            self._rows.damage.append(Damage(folder=folder.name, reason=f"it {folder.fault}"))
            return
        try:
            stored = OcflObject(self._files)
            if not is_internal(stored.id):
                reason = f"Fedora did not write it: its id is {stored.id}"
                self._rows.damage.append(Damage(folder=folder.name, reason=reason, mentions=(), is_foreign=True))
                return
            if layout and layout.folder_of(stored.id) != folder.name:
                raise Unreadable(f"Fedora would look for its id, {stored.id}, in {layout.folder_of(stored.id)}")
            path, state = path_of(stored.id), stored.head()
        except Unreadable as error:
            # Otherwise a running Fedora has just purged it.
            if self._files.has("."):
                self._note_damage(None, error)
            return
        self._read_part(state, OWN_HEADERS, path)
        for name in state.digests:
            if name != OWN_HEADERS and (part := _PART_HEADERS.fullmatch(name)):
                self._read_part(state, name, f"{path.rstrip('/')}/{part[1]}")

    def _read_part(self, state: State, name: str, path: str) -> None:
        try:
            self._add(state, name, path)
        except Unreadable as error:
            self._note_damage(path, error, state)
        except Exception as error:  # noqa: BLE001 (one object must not stop all the others)
            reason = f"reading it failed with {type(error).__name__}, which should be reported"
            self._note_damage(path, Unreadable(reason), state)

    def _add(self, state: State, name: str, path: str) -> None:
        rows, names, headers = self._rows, self._reading.names, state.headers(name)
        if path != (headers.id.removeprefix(FEDORA_ID) or paths.ROOT) or paths.is_too_long(path):
            raise Unreadable(f"its headers are those of {path_of(headers.id)}")
        parent = "" if path == paths.ROOT else headers.parent.removeprefix(FEDORA_ID) or paths.ROOT
        modified_at = iso_time(headers.last_modified_date or "")
        if headers.deleted:
            rows.resources.append((path, parent, modified_at, None, None, None, 0))
            return
        stored = read_resource(state, name, headers, names)
        record = stored.record
        described_at = iso_time(stored.described_at) if stored.described_at else None
        proxied = msgspec.msgpack.encode(membership.proxied(headers, stored.triples))
        size = max(headers.content_size, 0) if record.content_file else 0
        rows.resources.append((path, parent, modified_at, described_at, proxied, msgspec.msgpack.encode(record), size))
        stated = Description(iri=names.url(path), properties=record.properties, nodes=record.nodes)
        rows.links += ((*link, path) for link in self._reading.links_in(stated))
        if container := membership.container_of(headers, stored.triples):
            rows.containers.append((path, *container))

    def _note_damage(self, path: str | None, error: Unreadable, head: State | None = None) -> None:
        self._rows.damage.append(damage_in(self._files, path, error, self._reading.names, head))
