"""RDF as plain Python values. An IRI is a string, and so is a blank node, which starts with "_:"."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from hashlib import sha256
from typing import NamedTuple

import pyoxigraph

from fcrepo_lint.model import pcdm
from fcrepo_lint.model.vocabulary import DC, DCTERMS, EBUCORE, FEDORA, LDP, RDF, RDFS, XSD

BINARY_CLASSES = frozenset({LDP.NonRDFSource, FEDORA.Binary})


class Literal(NamedTuple):
    text: str
    datatype: str = XSD.string
    language: str | None = None


Term = str | Literal
Properties = dict[str, list[Term]]
Graph = dict[str, Properties]
Triple = tuple[str, str, Term]


def text_of(term: Term) -> str:
    return term.text if isinstance(term, Literal) else term


def is_blank(term: Term) -> bool:
    return isinstance(term, str) and term.startswith("_:")


def iris(terms: Iterable[Term]) -> list[str]:
    return [term for term in terms if isinstance(term, str)]


@dataclass(frozen=True, kw_only=True, slots=True)
class Description:
    """What one document or response states about one resource."""

    iri: str
    properties: Properties
    # The blank and `#` nodes that it leads to.
    nodes: Mapping[str, Properties] = field(default_factory=dict)

    @property
    def types(self) -> frozenset[str]:
        return frozenset(iris(self.values(RDF.type)))

    @property
    def is_binary(self) -> bool:
        return not BINARY_CLASSES.isdisjoint(self.values(RDF.type))

    @property
    def title(self) -> str | None:
        names = (text_of(name).strip() for key in _TITLES for name in sorted(self.values(key), key=text_of))
        return next(filter(None, names), None)

    def values(self, predicate: str) -> list[Term]:
        return self.properties.get(predicate, [])

    def links(self, predicate: str) -> list[str]:
        """The IRIs under a predicate, and under its misspellings if it is one of PCDM's."""
        stated = (key for key in self.properties if pcdm.intended(key, pcdm.PROPERTIES) == predicate)
        return [iri for key in stated for iri in iris(self.properties[key])]


_TITLES = (DCTERMS.title, DC.title, RDFS.label, EBUCORE.filename)


def describe(graph: Graph, iri: str) -> Description:
    nodes: Graph = {}
    waiting = [graph[iri]]
    while waiting:
        for values in waiting.pop().values():
            for node in iris(values):
                if node in graph and node not in nodes and node != iri and (is_blank(node) or "#" in node):
                    nodes[node] = graph[node]
                    waiting.append(graph[node])
    return Description(iri=iri, properties=graph[iri], nodes=nodes)


def parse(data: bytes | str, syntax: pyoxigraph.RdfFormat, base: str | None = None) -> list[Triple]:
    """Raises SyntaxError. Lenient about IRIs, because Fedora stores whatever its clients wrote."""
    quads = pyoxigraph.parse(data, syntax, base_iri=base, lenient=True)
    return [triple_of(quad) for quad in quads]


def triple_of(quad: pyoxigraph.Quad) -> Triple:
    return _node(quad.subject), quad.predicate.value, _term(quad.object)


def graph_of(triples: Iterable[Triple], scope: str = "", base: str = "") -> Graph:
    """Group triples by subject. `scope` keeps the blank nodes of different documents apart."""
    graph: Graph = {}
    for subject, predicate, value in with_stable_blanks(list(dict.fromkeys(triples)), scope, base):
        graph.setdefault(subject, {}).setdefault(predicate, []).append(value)
    return graph


def _node(node: object) -> str:
    return node.value if isinstance(node, pyoxigraph.NamedNode) else str(node)


def _term(term: object) -> Term:
    if isinstance(term, pyoxigraph.Literal):
        return Literal(term.value, term.datatype.value, term.language)
    return _node(term)


def with_stable_blanks(triples: list[Triple], scope: str, base: str = "") -> list[Triple]:
    """Name blank nodes by their surroundings: a parser's names are random, and a finding's id must not be."""
    surroundings: dict[str, list[str]] = {}
    for subject, predicate, value in triples:
        if is_blank(subject):
            surroundings.setdefault(subject, []).append(f"{predicate} {'' if is_blank(value) else value}")
        if isinstance(value, str) and is_blank(value):
            surroundings.setdefault(value, []).append(f"{'' if is_blank(subject) else subject} ^{predicate}")
    if not surroundings:
        return triples
    folder = base.rpartition("/")[0]  # Where a file lies is chance too.
    twins: dict[str, int] = {}
    names: dict[Term, str] = {}
    for node, facts in surroundings.items():
        digest = sha256(repr((scope, sorted(fact.replace(folder, "") for fact in facts))).encode()).hexdigest()[:10]
        twins[digest] = twins.get(digest, 0) + 1
        names[node] = f"_:b{digest}n{twins[digest]}"
    return [(names.get(subject, subject), predicate, names.get(value, value)) for subject, predicate, value in triples]
