"""Converting between our RDF terms and rdflib's."""

import logging
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

import rdflib
from rdflib.store import Store
from rdflib.term import Node

from fcrepo_lint.rdf.graphs import Graph, Literal, Term, Triple, is_blank
from fcrepo_lint.rdf.vocabulary import RDF, XSD

# rdflib logs a traceback for each ill-typed literal and odd IRI. Judging those is the rules' job.
logging.getLogger("rdflib.term").setLevel(logging.ERROR)


def rdflib_graph(triples: Iterable[Triple]) -> rdflib.Graph:
    graph = rdflib.Graph(bind_namespaces="none")
    for subject, predicate, value in triples:
        graph.add((to_node(subject), rdflib.URIRef(predicate), to_node(value)))
    return graph


def rdflib_reader(graph: Graph) -> rdflib.Graph:
    """Reads it where it is. A copy in rdflib takes over a kilobyte for each triple."""
    return rdflib.Graph(_Reader(graph), bind_namespaces="none")


class _Reader(Store):
    def __init__(self, graph: Graph) -> None:
        super().__init__()
        self._graph = graph

    def triples(self, pattern: Any, context: Any = None) -> Iterator[Any]:
        subject, predicate, value = (None if node is None else to_term(node) for node in pattern)
        for node in self._graph if subject is None else self._graph.keys() & {subject}:
            properties = self._graph[node]
            for key in properties if predicate is None else properties.keys() & {predicate}:
                for each in properties[key]:
                    if value is None or each == value:
                        yield (to_node(node), rdflib.URIRef(key), to_node(each)), ()


def to_node(term: Term) -> rdflib.URIRef | rdflib.BNode | rdflib.Literal:
    if isinstance(term, str):
        return rdflib.BNode(term.removeprefix("_:")) if is_blank(term) else rdflib.URIRef(term)
    if term.language:
        literal = rdflib.Literal(term.text)
        # rdflib refuses tags such as en_US, which Fedora stores.
        literal._language = term.language
        return literal
    return rdflib.Literal(term.text, datatype=None if term.datatype == XSD.string else term.datatype, normalize=False)


def to_term(node: Node) -> Term:
    if isinstance(node, rdflib.Literal):
        datatype = node.datatype or (RDF.langString if node.language else XSD.string)
        return Literal(str(node), str(datatype), node.language)
    return f"_:{node}" if isinstance(node, rdflib.BNode) else str(node)


def is_less(one: Term, other: Term, *, or_equal: bool) -> bool:
    """False if they cannot be compared. rdflib would put a date and a number in the order of their datatypes' names."""
    (kind, left), (other_kind, right) = _comparable(one), _comparable(other)
    try:
        return kind == other_kind and bool(left <= right if or_equal else left < right)
    except (TypeError, ArithmeticError):  # A malformed value, a NaN, or a time with a zone and one without.
        return False


def _comparable(term: Term) -> tuple[str, Any]:
    if isinstance(term, str):
        return "text", None if is_blank(term) else term
    value = getattr(to_node(term), "value", None)
    if isinstance(value, str):
        return "text", value
    if isinstance(value, int | float | Decimal) and not isinstance(value, bool):
        return "number", value
    # Years, and the datatypes that applications make up for times, sort as they are written.
    return term.datatype, term.text if value is None and not getattr(to_node(term), "ill_typed", False) else value


def text_at(graph: rdflib.Graph, node: Node | None, predicate: str) -> str:
    """The text of a property's value. If there are several, it prefers English or no language."""
    values = graph.objects(node, rdflib.URIRef(predicate)) if node is not None else ()
    ranked = ((not (getattr(value, "language", None) or "en").startswith("en"), str(value)) for value in values)
    return min(ranked, default=(False, ""))[1]
