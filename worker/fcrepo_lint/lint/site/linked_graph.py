"""The graph that a site's shapes see: the resource's view, and whatever they go on to read around it.

Nothing is asked of the source until a shape reads it, so a verdict depends on exactly what its shapes looked at.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple, Protocol, runtime_checkable

from fcrepo_lint.lint.site.subclasses import Subclasses
from fcrepo_lint.lint.view.absences import absence_of
from fcrepo_lint.lint.view.builder import ViewBuilder
from fcrepo_lint.lint.view.graph import DERIVED_CLASSES, VIEW_NODE, View, is_derived
from fcrepo_lint.model.source import Source
from fcrepo_lint.rdf.graphs import Description, Literal, Properties, Term, iris, is_blank
from fcrepo_lint.rdf.vocabulary import RDF, RDFS, VIEW, prefixed
from fcrepo_lint.util.text import shorten

# For one verdict: how many other resources may be read, or be asked what links to them. Types alone do not count.
MOST_RESOURCES = 5000


class CannotEvaluate(Exception):
    """A shape asks for more than may be read, or than the source can tell."""


class Values(NamedTuple):
    known: list[Term]
    # Otherwise the way led through something unknown, and there may be more.
    is_complete: bool = True


@runtime_checkable
class Searchable(Protocol):
    """A source that can be searched by any statement. Files can, and Fedora cannot."""

    def subjects_with(self, predicate: str | None, value: Literal | None) -> Collection[str]:
        """None stands for any."""


class LinkedGraph:
    def __init__(
        self, view: View, description: Description, source: Source, builder: ViewBuilder, subclasses: Subclasses
    ) -> None:
        self._source, self._builder, self._subclasses = source, builder, subclasses
        self.resource = view.resource
        # All that has been read so far, for the wording of findings.
        self.view = View(view.resource, {}, view.aliases)
        self._spellings: dict[str, str] = {source.label(view.resource): view.resource}
        self._inbound: dict[tuple[Term, str], dict[str, None]] = defaultdict(dict)
        self._referrers: dict[tuple[str, str], list[str]] = {}
        self._descriptions: dict[str, Description | None] = {view.resource: description}
        self._typed, self._derived, self._gone = {view.resource}, {view.resource}, set[str]()
        self._read: set[str] = set()
        self._add_document(view, description)
        self._add_derived(view, suffix="")
        # The resource's # nodes are checked as part of it.
        self.parts = sorted(self.spelling(node) for node in description.nodes if self._is_inside(node, view.resource))

    def spelling(self, iri: str) -> str:
        """The canonical IRI of a node. One repository may have several addresses."""
        return self._spellings.setdefault(self._source.label(iri), iri)

    def same(self, term: Term) -> Term:
        return term if isinstance(term, Literal) else self.spelling(term)

    def objects(self, node: Term, predicate: str) -> Values:
        if isinstance(node, Literal):
            return Values([])
        if predicate == RDF.type:
            self.load_types([node])
            types = self.view.values(RDF.type, of=node)
            return Values(types, VIEW.Unknown not in types)
        if predicate.startswith(VIEW.iri) and not is_derived(predicate):
            self.load_types([node])
            return Values(self.view.values(predicate, of=node), VIEW.Unknown not in self.view.values(RDF.type, of=node))
        self.load([node])
        if is_derived(predicate):
            self.derive(node)
        values = self.view.values(predicate, of=node)
        if predicate == RDFS.subClassOf:
            # Most classes are defined elsewhere, and SHACL goes by the hierarchy that it is given.
            return Values(list(dict.fromkeys([*values, *self._subclasses.parents(node)])))
        return Values(values, self._is_known(node))

    def statements(self, node: Term) -> tuple[Properties, bool]:
        """All that a node states, and whether that is known."""
        if isinstance(node, Literal):
            return {}, True
        self.load([node])
        self.load_types([node])
        return dict(self.view.graph.get(node, {})), self._is_known(node)

    def subjects(self, node: Term, predicate: str) -> Values:
        if predicate.startswith(VIEW.iri):
            if isinstance(node, str) and is_derived(predicate):
                self.derive(node)
            return Values(list(self._inbound[node, predicate]))
        if isinstance(node, Literal) or predicate == RDF.type:
            return Values(
                [each for each in self.search(predicate, node) if node in self.objects(each, predicate).known]
            )
        self.load([node])  # Its own # nodes may link to it.
        if is_derived(predicate):
            self.derive(node)
        found = dict.fromkeys([*self._referrers_of(node, predicate), *self._inbound[node, predicate]])
        if predicate == RDFS.subClassOf:
            found |= dict.fromkeys(self._subclasses.children(node))
        # Fedora keeps no list of the links to a # node, nor to what is gone.
        can_tell = isinstance(self._source, Searchable) or ("#" not in node and node not in self._gone)
        return Values(list(found), can_tell and self._is_known(node))

    def search(self, predicate: str | None, value: Term | None) -> list[str]:
        """The nodes that may state this, wherever they are. None stands for any."""
        if predicate and predicate.startswith(VIEW.iri):
            return [node for node, properties in self.view.graph.items() if predicate in properties]
        if not isinstance(self._source, Searchable):
            shown = f'"{shorten(value.text, 50)}"' if isinstance(value, Literal) else prefixed(value or "")
            asked = f"{prefixed(predicate) if predicate else 'any link to'} {shown}".strip()
            raise CannotEvaluate(f"It would have to find everything that has {asked}, and Fedora cannot be asked that.")
        found = self._source.subjects_with(predicate, value if isinstance(value, Literal) else None)
        return list(dict.fromkeys([self.resource, *map(self.spelling, found)]))

    def is_a(self, node: Term, rdf_class: str) -> bool | None:
        """None if its types are unknown."""
        if rdf_class in DERIVED_CLASSES and isinstance(node, str):
            self.derive(node)
        types, is_complete = self.objects(node, RDF.type)
        if rdf_class in types or self.spelling(rdf_class) in self._superclasses(iris(types)):
            return True
        return False if is_complete else None

    def has_own_check(self, node: Term) -> bool:
        if isinstance(node, Literal) or "#" in node:
            return False
        self.load_types([node])
        if VIEW.Unknown in self.view.values(RDF.type, of=node) or is_blank(node):
            self.load([node])
            return bool((description := self._descriptions.get(node)) and description.properties)
        return node not in self._gone

    def load_types(self, nodes: Iterable[Term]) -> None:
        wanted = [node for node in dict.fromkeys(iris(nodes)) if node not in self._typed]
        if not wanted:
            return
        summaries = self._source.summaries({*wanted, *(node.partition("#")[0] for node in wanted)})
        self._typed.update(wanted)
        for node in wanted:
            document = summaries.get(node.partition("#")[0])
            summary = document if document and document.is_gone else summaries.get(node)
            if summary and summary.is_gone:
                self._gone.add(node)
                self._descriptions.setdefault(node, None)
                self._add(node, {RDF.type: [VIEW.Gone], VIEW.absence: [absence_of(summary)]})
            elif summary:
                self._add(node, {RDF.type: list(self._builder.classes.of(summary.types))})
            elif document:
                self.load([node])
                self._descriptions[node] = self._descriptions[node] or Description(iri=node, properties={})
            elif not is_blank(node) and not self.view.values(RDF.type, of=node):
                self._add(node, {RDF.type: [VIEW.Unknown]})

    def load(self, nodes: Iterable[Term]) -> None:
        wanted = [node for node in dict.fromkeys(iris(nodes)) if node not in self._descriptions]
        if not wanted:
            return
        self._count(wanted)
        found = self._source.descriptions(wanted)
        self._descriptions |= {node: found.get(node) for node in wanted}
        for description in found.values():
            self._add_document(self._builder.stated(description), description)
        self.load_types(node for node in wanted if node not in found)

    def derive(self, node: str) -> None:
        """Adds the facts that the node's own view would have."""
        self.load([node])
        if node not in self._derived and (description := self._descriptions[node]) and description.properties:
            self._derived.add(node)
            own_view = self._builder.build(description, self._source, is_linked=True)
            self._add_derived(own_view, suffix=f"-{len(self._derived)}")

    def _superclasses(self, types: list[str]) -> set[str]:
        """By rdfs:subClassOf in the shapes and in the data, with the classes that the model implies."""
        found: set[str] = set()
        while types := [each for each in types if each not in found and not each.startswith(VIEW.iri)]:
            found.update(types)
            self.load(types)
            parents = [parent for each in types for parent in iris(self.objects(each, RDFS.subClassOf).known)]
            types = [self.spelling(each) for each in self._builder.classes.of(frozenset(parents))]
        return found

    def _referrers_of(self, node: str, predicate: str) -> list[str]:
        if (node, predicate) not in self._referrers:
            self._count([node])
            names = [predicate, *self.view.aliases.get(predicate, ())]
            found = sorted({self.spelling(each) for name in names for each in self._source.referrers(node, name)})
            if "#" in node:  # A repository answers for the node's whole document.
                found = [each for each in found if node in self.objects(each, predicate).known]
            self._referrers[node, predicate] = found
        return self._referrers[node, predicate]

    def _count(self, nodes: Iterable[str]) -> None:
        self._read.update(node.partition("#")[0] for node in nodes if not is_blank(node))
        if len(self._read) > MOST_RESOURCES:
            raise CannotEvaluate(f"It would have to read over {MOST_RESOURCES:,} other resources; narrow its paths.")

    def _is_known(self, node: str) -> bool:
        return self._descriptions.get(node) is not None or node in self._gone or is_blank(node) or _is_made(node)

    def _is_inside(self, node: str, resource: str) -> bool:
        return "#" in node and self._source.label(node).partition("#")[0] == self._source.label(resource)

    def _add_document(self, view: View, description: Description) -> None:
        """Adds a resource with its own # and blank nodes. Its statements about another resource's nodes are ignored."""
        document = description.iri.partition("#")[0]
        inner = [node for node in description.nodes if is_blank(node) or self._is_inside(node, document)]
        for node in (description.iri, *inner):
            name, properties = self.spelling(node), dict(view.graph.get(node, {}))
            if node in inner:
                self._descriptions[name] = Description(iri=node, properties=description.nodes[node])
            types = [each for each in properties.pop(RDF.type, []) if each != VIEW.Unknown]
            self._add(name, {key: values for key, values in properties.items() if not key.startswith(VIEW.iri)})
            if types or node in inner:
                self._typed.add(name)
                self._add(name, {RDF.type: types})
            self._add_unfollowed(properties)

    def _add_unfollowed(self, properties: Properties) -> None:
        for link in self._builder.unfollowed:
            for target in map(self.spelling, iris(properties.get(link, []))):
                if target not in self._typed and target not in self._descriptions:
                    self._typed.add(target)
                    self._descriptions[target] = None
                    self._add(target, {RDF.type: [VIEW.Unknown]})

    def _add_derived(self, view: View, suffix: str) -> None:
        """The suffix keeps apart the nodes that different views have made."""

        def renamed(values: list[Term]) -> Iterator[Term]:
            return (f"{value}{suffix}" if _is_made(value) else value for value in values)

        for node, properties in view.graph.items():
            facts = {
                key: list(renamed(values))
                for key, values in properties.items()
                if (key.startswith(VIEW.iri) and key != VIEW.absence) or (is_derived(key) and node == view.resource)
            }
            if view.resource != self.resource:
                facts.pop(VIEW.listsThisFile, None)
            if _is_made(node):
                node += suffix
                self._typed.add(node)
                self._descriptions[node] = None
            self._add(self.spelling(node), facts)
        types = iris(view.values(RDF.type))
        self._add(self.spelling(view.resource), {RDF.type: [each for each in types if each in DERIVED_CLASSES]})

    def _add(self, node: str, properties: Properties) -> None:
        for predicate, values in properties.items():
            values = list(map(self.same, values))
            self.view.add(predicate, values, of=node)
            for value in values:
                self._inbound[value, predicate][node] = None


def _is_made(term: Term) -> bool:
    return isinstance(term, str) and term.startswith(VIEW_NODE)
