"""Running the shapes on a view, with pyshacl."""

import logging
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import rdflib
from pyshacl import ShapesGraph
from pyshacl.pytypes import SHACLExecutor
from pyshacl.shape import Shape
from rdflib.term import Node

from fcrepo_lint.lint.catalogue import Entry
from fcrepo_lint.lint.view import View
from fcrepo_lint.model.findings import Rule
from fcrepo_lint.model.rdf import Literal, Term, is_blank
from fcrepo_lint.model.vocabulary import RDF, SH, XSD

# rdflib logs a traceback for each ill-typed literal and odd IRI. Judging those is the rules' job.
logging.getLogger("rdflib.term").setLevel(logging.ERROR)


@dataclass(frozen=True, kw_only=True)
class Violation:
    rule: Rule
    # Null where the shape has no path, or one of several steps.
    predicate: str | None
    value: Term | None
    template: str


class Engine:
    """Aims each shape at the one resource in hand.

    pyshacl's `validate` would also judge the link targets, which the view knows only by their types, and its
    `focus_nodes` option gives wrong verdicts for nested shapes.
    """

    def __init__(self, entries: Sequence[Entry]) -> None:
        harvests = {id(entry.shapes): ShapesGraph(entry.shapes) for entry in entries}
        shapes = {key: {shape.node: shape for shape in harvest.shapes} for key, harvest in harvests.items()}
        self._shapes = [(entry, shapes[id(entry.shapes)][entry.node]) for entry in entries]
        self._executor = SHACLExecutor()
        # pyshacl keeps process-wide caches, and two threads are slower than one in it anyway.
        self._lock = threading.Lock()

    def violations(self, view: View) -> list[Violation]:
        graph, focus = _to_rdflib(view), _node(view.resource)
        with self._lock:
            return [
                violation
                for entry, shape in self._shapes
                if focus in shape.focus_nodes(graph)
                for violation in self._run(entry, shape, graph, focus)
            ]

    def _run(self, entry: Entry, shape: Shape, graph: rdflib.Graph, focus: Any) -> Iterator[Violation]:
        _, reports = shape.validate(self._executor, graph, focus=focus)
        for _, result, triples in reports:
            # pyshacl pairs a node with the graph that it comes from.
            fields = {str(p): o[1] if isinstance(o, tuple) else o for s, p, o in triples if s == result}
            path, value = fields.get(SH.resultPath), fields.get(SH.value)
            yield Violation(
                rule=entry.rule,
                predicate=str(path) if isinstance(path, rdflib.URIRef) else None,
                value=None if value is None or (value == focus and path is None) else _term(value),
                template=_message(entry, fields[SH.sourceShape]),
            )


def _message(entry: Entry, source_shape: Node) -> str:
    message = rdflib.URIRef(SH.message)
    return str(entry.shapes.value(source_shape, message) or entry.shapes.value(entry.node, message))


def _to_rdflib(view: View) -> rdflib.Graph:
    graph = rdflib.Graph(bind_namespaces="none")
    for subject, properties in view.graph.items():
        node = _node(subject)
        for predicate, values in properties.items():
            link = rdflib.URIRef(predicate)
            for value in values:
                graph.add((node, link, _node(value)))
    return graph


def _node(term: Term) -> rdflib.URIRef | rdflib.BNode | rdflib.Literal:
    if isinstance(term, str):
        return rdflib.BNode(term.removeprefix("_:")) if is_blank(term) else rdflib.URIRef(term)
    if term.language:
        literal = rdflib.Literal(term.text)
        # rdflib refuses tags such as en_US, which Fedora stores.
        literal._language = term.language
        return literal
    return rdflib.Literal(term.text, datatype=None if term.datatype == XSD.string else term.datatype, normalize=False)


def _term(node: Node) -> Term:
    if isinstance(node, rdflib.Literal):
        return Literal(
            str(node), str(node.datatype or (RDF.langString if node.language else XSD.string)), node.language
        )
    return f"_:{node}" if isinstance(node, rdflib.BNode) else str(node)
