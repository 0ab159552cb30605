"""The graph that the rules see: one resource, and what is known around it. docs/view.md lists its terms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from fcrepo_lint.rdf.graphs import Graph, Literal, Term
from fcrepo_lint.rdf.vocabulary import FEDORA, RDF, VIEW, XSD

# How the names of the view's own nodes begin.
VIEW_NODE = f"{VIEW.iri}node-"
DERIVED_CLASSES = VIEW.terms("External VersionsUnknown")
# What the view says of its own nodes and of links' targets, and not of the resource.
_SIDE_FACTS = VIEW.terms(
    "of property stated bytes essence day hex algorithm digits term nearest absence listsThisFile entries"
    " position hasPlace role file"
)


def is_derived(predicate: str) -> bool:
    """Whether a resource has it only once its view is built."""
    if predicate.startswith(VIEW.iri):
        return predicate not in _SIDE_FACTS
    return predicate in (FEDORA.hasBinary, FEDORA.hasVersions)


@dataclass(slots=True)
class View:
    resource: str
    graph: Graph = field(default_factory=dict)
    # For a property of the model, the site's own that are read as it.
    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def values(self, predicate: str, of: Term | None = None) -> list[Term]:
        properties = self.graph.get(self.resource if of is None else of)  # type: ignore[arg-type]
        return (properties and properties.get(predicate)) or []

    def is_a(self, rdf_class: str) -> bool:
        return rdf_class in self.graph[self.resource].get(RDF.type, ())

    def states_any(self, predicates: frozenset[str]) -> bool:
        return not predicates.isdisjoint(self.graph[self.resource])

    def add(self, predicate: str, values: Iterable[Term], of: str | None = None) -> None:
        if values := list(values):
            properties = self.graph.setdefault(of or self.resource, {})
            values = properties[predicate] + values if predicate in properties else values
            properties[predicate] = list(dict.fromkeys(values)) if len(values) > 1 else values

    def remove(self, predicate: str) -> None:
        self.graph.get(self.resource, {}).pop(predicate, None)

    def add_node(self, links: Iterable[str], facts: dict[str, Term | None]) -> str:
        """A node of the view's own making, linked from the resource."""
        node = f"{VIEW_NODE}{len(self.graph)}"
        self.graph[node] = {key: [value] for key, value in facts.items() if value is not None}
        for link in links:
            self.graph[self.resource].setdefault(link, []).append(node)
        return node

    def add_statement_node(
        self, links: Iterable[str], predicate: str, stated: Term, facts: dict[str, Term | None]
    ) -> None:
        """What one stated value means. A finding about this node is reported as one about the statement."""
        self.add_node(links, {VIEW.of: self.resource, VIEW.property: predicate, VIEW.stated: stated} | facts)


def integer(number: int) -> Literal:
    return Literal(str(number), XSD.integer)


def boolean(value: bool) -> Literal:
    return Literal(str(value).lower(), XSD.boolean)
