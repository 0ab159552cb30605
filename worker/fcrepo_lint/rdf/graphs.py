"""RDF as plain Python values. An IRI is a string, and so is a blank node, which starts with "_:"."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import sha256
from typing import NamedTuple

import pyoxigraph

from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.vocabulary import DC, DCTERMS, EBUCORE, FEDORA, HAS_MODEL, LDP, LIST_SOURCE, RDF, RDFS, XSD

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


def present(terms: Iterable[Term]) -> list[Term]:
    """An empty literal counts as absent."""
    return [term for term in terms if isinstance(term, str) or term.text.strip()]


@dataclass(frozen=True, kw_only=True, slots=True)
class Description:
    """What one document or response states about one resource."""

    iri: str
    properties: Properties
    # Its own `#` nodes, and the blank and `#` nodes that it leads to.
    nodes: Mapping[str, Properties] = field(default_factory=dict)

    @property
    def types(self) -> frozenset[str]:
        return _classes_among(*self.properties.get(RDF.type, ()))

    @property
    def is_binary(self) -> bool:
        return not BINARY_CLASSES.isdisjoint(self.values(RDF.type))

    @property
    def is_list_source(self) -> bool:
        return LIST_SOURCE in map(text_of, self.values(HAS_MODEL))

    @property
    def title(self) -> str | None:
        """A file's name will do."""
        return self._first_text((*_TITLES, EBUCORE.filename))

    @property
    def work_title(self) -> str | None:
        return self._first_text(_TITLES)

    def values(self, predicate: str) -> list[Term]:
        return self.properties.get(predicate, [])

    def node(self, iri: str) -> "Description":
        """What it states of one of its # nodes. For an IRI without a #, all of it."""
        _, mark, fragment = iri.partition("#")
        if not mark:
            return self
        own = (properties for node, properties in self.nodes.items() if node.partition("#")[2] == fragment)
        return Description(iri=iri, properties=self.nodes.get(iri) or next(own, {}), nodes=self.nodes)

    def links(self, predicate: str) -> list[str]:
        """The IRIs under a predicate, and under its misspellings if it is one of PCDM's."""
        stated = (key for key in self.properties if pcdm.intended(key, pcdm.PROPERTIES) == predicate)
        return [iri for key in stated for iri in iris(self.properties[key])]

    def _first_text(self, predicates: Iterable[str]) -> str | None:
        names = (text_of(name).strip() for key in predicates for name in sorted(self.values(key), key=text_of))
        return next(filter(None, names), None)


_TITLES = (DCTERMS.title, DC.title, RDFS.label)


@lru_cache(1024)
def _classes_among(*terms: Term) -> frozenset[str]:
    return frozenset(iris(terms))


def describe(graph: Graph, iri: str, parts: Iterable[str] | None = None) -> Description:
    """`parts` are its own # nodes, which belong to it even if it does not link to them. Giving them saves a search."""
    if len(graph) == 1:
        return Description(iri=iri, properties=graph[iri])
    prefix = f"{iri}#"
    nodes: Graph = {node: graph[node] for node in (graph if parts is None else parts) if node.startswith(prefix)}
    waiting = [graph[iri], *nodes.values()]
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
    return grouped(with_stable_blanks(list(dict.fromkeys(triples)), scope, base))


def grouped(triples: Iterable[Triple]) -> Graph:
    graph: Graph = {}
    for subject, predicate, value in triples:
        graph.setdefault(subject, {}).setdefault(predicate, []).append(value)
    return graph


def _node(node: object) -> str:
    return node.value if isinstance(node, pyoxigraph.NamedNode) else str(node)


def _term(term: object) -> Term:
    if isinstance(term, pyoxigraph.Literal):
        return Literal(term.value, term.datatype.value, term.language)
    return _node(term)


def fingerprint_of(triples: list[Triple]) -> str:
    """The same for the same statements, whatever their order and the names of their blank nodes."""
    names = {term: "" for triple in triples for term in triple if is_blank(term)}
    kinds = 0
    # Blank nodes are told apart by their neighbours, and then by those neighbours' new names, until no more can be.
    while len(set(names.values())) > kinds:
        kinds = len(set(names.values()))
        around: dict[Term, list[str]] = {node: [] for node in names}
        for subject, predicate, value in triples:
            around.get(subject, []).append(repr((predicate, names.get(value, value))))
            around.get(value, []).append(repr((names.get(subject, subject), "^", predicate)))
        names = {
            node: sha256(repr((names[node], sorted(facts))).encode()).hexdigest() for node, facts in around.items()
        }
    lines = sorted(repr([names.get(term, term) for term in triple]) for triple in triples)
    return sha256("".join(lines).encode()).hexdigest()[:32]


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
    folder = base.rpartition("/")[0]  # Nor may the names depend on the file's folder.
    twins: dict[str, int] = {}
    names: dict[Term, str] = {}
    for node, facts in surroundings.items():
        digest = sha256(repr((scope, sorted(fact.replace(folder, "") for fact in facts))).encode()).hexdigest()[:10]
        twins[digest] = twins.get(digest, 0) + 1
        names[node] = f"_:b{digest}n{twins[digest]}"
    return [(names.get(subject, subject), predicate, names.get(value, value)) for subject, predicate, value in triples]
