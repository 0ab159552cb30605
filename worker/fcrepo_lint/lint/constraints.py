"""Reading the parts of a site's constraints: their paths, and what they ask for."""

from collections.abc import Iterator

import rdflib
from rdflib.term import Node

from fcrepo_lint.rdf.vocabulary import SH

TARGETS = SH.terms("targetClass targetNode targetSubjectsOf targetObjectsOf target")
_REMARKS = SH.terms("message severity name description order group")


def statements_within(
    shapes: rdflib.Graph, top: Node, *, through_named: bool = False
) -> Iterator[tuple[Node, Node, Node]]:
    """The statements about a node, and about the blank nodes and lists under it."""
    waiting, seen = [top], {top}
    while waiting:
        for subject, predicate, value in shapes.triples((waiting.pop(), None, None)):
            yield subject, predicate, value
            if value not in seen and (through_named or isinstance(value, rdflib.BNode)):
                seen.add(value)
                waiting.append(value)


def words_of(shapes: rdflib.Graph, node: Node) -> list[str]:
    """The terms in a path or in a parameter's value, without the names of blank nodes."""
    if not isinstance(node, rdflib.BNode):
        return [str(node)]
    return sorted(
        str(value)
        for _, predicate, value in statements_within(shapes, node)
        if not isinstance(value, rdflib.BNode) and value != rdflib.RDF.nil and str(predicate) not in _REMARKS
    )
