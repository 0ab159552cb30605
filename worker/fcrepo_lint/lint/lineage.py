"""Finding the work that a resource belongs to, and the collections above it. docs/model.md gives the steps."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from cachetools import LRUCache

from fcrepo_lint.config.settings import Limits, ModelSettings
from fcrepo_lint.lint.view.builder import ViewBuilder
from fcrepo_lint.lint.view.owners import owners_of
from fcrepo_lint.model.lineage import Kind, Lineage, LineageSearch, Named, Node, Parent
from fcrepo_lint.model.source import Source
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import FEDORA, IANA, LDP, PCDM, PCDMWORKS
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable, UnknownReferrers
from fcrepo_lint.util.text import storable

# Gives the node with this key, if it is known and still true.
Recall = Callable[[str], Node | None]

# Far more than lie above any real work.
_MOST_NODES = 500
# The first that fits.
_KINDS = (
    (Kind.FILE, frozenset({PCDM.File, LDP.NonRDFSource})),
    (Kind.COLLECTION, frozenset({PCDM.Collection})),
    (Kind.WORK, frozenset({PCDMWORKS.Work})),
    (Kind.SET, frozenset({PCDMWORKS.FileSet})),
    (Kind.OTHER, PCDMWORKS.terms("Range TopRange") | {PCDM.AlternateOrder}),
)


class LineageFinder:
    def __init__(self, model: ModelSettings, limits: Limits, builder: ViewBuilder) -> None:
        self._limits, self.builder = limits, builder
        self.follows_file_of = PCDM.fileOf not in model.unfollowed

    def find(
        self, description: Description, source: Source, recall: Recall = lambda _: None, began_at: float = 0
    ) -> LineageSearch:
        """It does not raise Unavailable, since a finding is worth having without its lineage."""
        return _Search(self, description, source, recall, began_at).run()

    def node_of(self, description: Description, source: Source) -> Node:
        """What it states itself, without its owners. That asks nothing of the source."""
        kind, title = self._kind(description), description.work_title
        named = replace(
            named_for(description.iri, source, kind, is_in_fedora=FEDORA.Resource in description.types),
            title=title and storable(title, self._limits.quoted_length),
        )
        has_members = kind is Kind.PLAIN and bool(description.links(PCDM.hasMember) or description.values(IANA.first))
        parents = description.links(PCDM.fileOf if kind is Kind.FILE else PCDM.memberOf)
        return Node(named=named, has_members=has_members, stated_parents=_as_parents(parents, source))

    def _kind(self, description: Description) -> Kind:
        classes = self.builder.classes.of(description.types)
        kind = next((kind for kind, marks in _KINDS if not marks.isdisjoint(classes)), None)
        return kind or (Kind.PLAIN if self.builder.classes.is_owner(description) else Kind.OTHER)


class KnownLineages:
    """For a source that does not change, so that a work is read once for all its findings."""

    def __init__(self, finder: LineageFinder) -> None:
        self._finder = finder
        self._nodes: LRUCache[str, Node] = LRUCache(4 * _MOST_NODES)

    def of(self, description: Description, source: Source) -> Lineage:
        search = self._finder.find(description, source, self._nodes.get, began_at=1)
        self._nodes.update({node.named.key: node for node in search.nodes if node.seen_at})
        return search.lineage


class _Search:
    def __init__(
        self, finder: LineageFinder, description: Description, source: Source, recall: Recall, began_at: float
    ) -> None:
        self._finder, self._description, self._source = finder, description, source
        self._recall, self._began_at = recall, began_at
        self._context = finder.builder.context(description, source)
        self._nodes: dict[str, Node] = {}
        # Those that could not be read, or whose owners could not be looked for, and why.
        self._failures: dict[str, str] = {}
        # Those of them that stood in the way.
        self._unread: dict[str, str] = {}

    def run(self) -> LineageSearch:
        work: Named | None = None
        collections: list[Named] = []
        failure = None
        try:
            own = self._own_node()
            start = self._holder_of(own) if own.named.kind is Kind.FILE else own
            top = start and self._work_of(start)
            work = top.named if top else self._unfollowed_work(own)
            collections += [start.named] if start and start.named.kind is Kind.COLLECTION else []
            above = self._above(top or start, self._readable_parents) if start else ()
            collections += (each.named for each in above)
            failure = next(iter(self._unread.values()), None)
        except Unavailable as error:
            failure = str(error)
        lineage = Lineage(work=work, collections=tuple(collections))
        # With no time, a node whose owners are not known is never recalled.
        nodes = {
            each.named.key: replace(each, seen_at=0) if each.named.key in self._failures else each
            for each in self._nodes.values()
        }
        return LineageSearch(
            lineage=lineage, nodes=list(nodes.values()), failure=failure, unread=frozenset(self._unread)
        )

    def _holder_of(self, file: Node) -> Node | None:
        stated = file.stated_parents if self._finder.follows_file_of else ()
        for holder in map(self._node, (*self._owners(file), *stated)):
            if holder.named.kind not in (Kind.GONE, Kind.UNKNOWN, Kind.FILE):
                return holder
        # Valkyrie keeps a file's bytes directly under its set, and links to them from a record.
        for parent in _as_parents([self._description.iri.rpartition("/")[0]], self._source):
            if self._description.is_binary and (holder := self._node(parent)).named.kind is Kind.SET:
                return holder
        return None

    def _work_of(self, start: Node) -> Node | None:
        if start.named.kind in (Kind.COLLECTION, Kind.WORK):
            return start if start.named.kind is Kind.WORK else None
        above = self._above(start, self._parents_but_collections)
        if typed := next((each for each in above if each.named.kind is Kind.WORK), None):
            return typed
        if start.has_members:
            return start
        return next((each for each in (*self._parents(start), start) if each.named.kind is Kind.PLAIN), None)

    def _unfollowed_work(self, own: Node) -> Named | None:
        """Islandora's pcdm:fileOf names a Drupal node, and that is the work."""
        if own.named.kind is not Kind.FILE or self._finder.follows_file_of or not own.stated_parents:
            return None
        iri = own.stated_parents[0].resource
        named = Named(key=iri, resource=iri)
        self._nodes.setdefault(iri, Node(named=named, seen_at=self._began_at))
        return named

    def _above(self, start: Node, parents_of: Callable[[Node], Iterable[Node]]) -> Iterator[Node]:
        """The nearest first, and each once, so that membership that loops ends."""
        seen, waiting = {start.named.key}, deque([start])
        while waiting and len(seen) < _MOST_NODES:
            for parent in parents_of(waiting.popleft()):
                if parent.named.key not in seen:
                    seen.add(parent.named.key)
                    waiting.append(parent)
                    yield parent

    def _parents(self, node: Node) -> Iterator[Node]:
        return filter(_can_be_a_parent, map(self._node, _in_order(node, self._owners(node))))

    def _parents_but_collections(self, node: Node) -> Iterator[Node]:
        return (each for each in self._parents(node) if each.named.kind is not Kind.COLLECTION)

    def _readable_parents(self, node: Node) -> Iterator[Node]:
        """One collection that does not answer must not hide a finding from the curators of the others."""
        with suppress(Unavailable):
            self._require_read(node.named.key)
        for parent in _in_order(node, node.owners):
            with suppress(Unavailable):
                yield from filter(_can_be_a_parent, [self._node(parent)])

    def _owners(self, node: Node) -> tuple[Parent, ...]:
        self._require_read(node.named.key)
        return node.owners

    def _require_read(self, key: str) -> None:
        if key in self._failures:
            self._unread[key] = self._failures[key]
            raise Unavailable(self._failures[key])

    def _own_node(self) -> Node:
        stated = self._finder.node_of(self._description, self._source)
        known = self._recall(stated.named.key)
        is_current = known is not None and known.states_the_same_as(stated)
        node = replace(known, named=stated.named) if known and is_current else self._with_owners(stated)
        self._nodes[node.named.key] = node
        return node

    def _node(self, parent: Parent) -> Node:
        if parent.key not in self._nodes and parent.key not in self._failures:
            try:
                self._nodes[parent.key] = self._recall(parent.key) or self._read(parent.resource)
            except Unavailable as error:
                self._failures[parent.key] = str(error)
        if parent.key not in self._nodes:
            self._require_read(parent.key)
        return self._nodes[parent.key]

    def _read(self, iri: str) -> Node:
        if description := self._source.document(iri):
            return self._with_owners(self._finder.node_of(description, self._source), description.iri)
        summary = self._source.summaries([iri]).get(iri)
        kind = Kind.GONE if summary and summary.is_gone else Kind.UNKNOWN
        return self._with_owners(Node(named=named_for(iri, self._source, kind)), iri)

    def _with_owners(self, node: Node, iri: str | None = None) -> Node:
        """`iri` is null for the checked resource, which is the only file whose holder matters."""
        owners: list[str] = []
        try:
            if node.named.kind is Kind.FILE:
                listing = None if iri else self._source.first_referrer(self._description, [PCDM.hasFile])
                owners += [listing[0]] if listing else []
            elif node.named.kind is not Kind.GONE:
                with suppress(UnknownReferrers):
                    for owner, is_certain in owners_of(iri or self._description.iri, self._context):
                        owners += [owner] if is_certain else []
        except Unavailable as error:
            self._failures[node.named.key] = str(error)
        # Another file's holder was not looked for, so its node must never be recalled.
        seen_at = 0 if node.named.kind is Kind.FILE and iri else self._began_at
        return replace(node, owners=_as_parents(owners, self._source), seen_at=seen_at)


def _in_order(node: Node, owners: Iterable[Parent]) -> list[Parent]:
    stated = () if node.named.kind is Kind.FILE else node.stated_parents
    return sorted({*owners, *stated})[:_MOST_NODES]


def _can_be_a_parent(node: Node) -> bool:
    return node.named.kind not in (Kind.GONE, Kind.FILE)


def named_for(iri: str, source: Source, kind: Kind, *, is_in_fedora: bool = False) -> Named:
    """An export names its resources by their IRIs, but they have paths all the same."""
    key = source.label(iri)
    path = key if key.startswith("/") else source.path(iri) if is_in_fedora else None
    return Named(key=key, resource=source.address(iri), path=path, kind=kind)


def _as_parents(iris: Iterable[str], source: Source) -> tuple[Parent, ...]:
    """In order of path. A link that could not be stored leads nowhere."""
    parents = {source.label(iri): source.address(iri) for iri in iris if not iri.startswith("_:")}
    return tuple(
        Parent(key, resource)
        for key, resource in sorted(parents.items())
        if key and not paths.is_too_long(key) and storable(resource, len(resource)) == resource
    )
