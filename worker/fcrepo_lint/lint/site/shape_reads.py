"""Working out, from a site's shapes alone, what they may read in other resources."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import rdflib
from rdflib import paths
from rdflib.plugins.sparql.algebra import traverse
from rdflib.term import Node

from fcrepo_lint.lint.site.compiled_shapes import PAIRS, Shape
from fcrepo_lint.lint.site.property_paths import Alternatives, Chain, Path, Repeat, Step, steps_of
from fcrepo_lint.lint.site.queries import parse_query
from fcrepo_lint.lint.view.graph import DERIVED_CLASSES, is_derived
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import Description, fingerprint_of, iris
from fcrepo_lint.rdf.vocabulary import EBUCORE, LDP, PREMIS, RDF, RDFS, VIEW

# In a query, a predicate that is a variable.
_ANY = "?"


@dataclass(kw_only=True)
class Reads:
    # The predicates whose referrers may be asked for.
    inverse: set[str] = field(default_factory=set)
    # The predicates that may be read in other resources.
    elsewhere: set[str] = field(default_factory=set)

    def fingerprint(self, description: Description) -> str:
        """A hash of what the shapes may read here while they check another resource. Its types are in its summary."""
        if not self.elsewhere:
            return ""
        graph = {description.iri: description.properties, **description.nodes}
        triples = [
            (node, predicate, value)
            for node, properties in graph.items()
            for predicate, values in properties.items()
            if self._may_read(predicate, is_inner=node != description.iri)
            for value in values
        ]
        return fingerprint_of(triples) if triples else ""

    def _may_read(self, predicate: str, *, is_inner: bool) -> bool:
        if predicate == LDP.contains or (predicate == RDF.type and not is_inner):
            return False
        meant = pcdm.intended(predicate, pcdm.PROPERTIES)
        # The store knows that a resource links to another, but not from which of its # nodes.
        return _ANY in self.elsewhere or meant in self.elsewhere or (is_inner and meant in self.inverse)

    def add(self, step: Step, is_away: bool) -> None:
        is_own_fact = step.predicate.startswith(VIEW.iri)
        if step.is_inverse and not is_own_fact and step.predicate not in (RDF.type, _ANY):
            self.inverse.add(step.predicate)
        if is_away and is_derived(step.predicate):
            self.elsewhere.add(_ANY)
        elif is_away and not is_own_fact:
            self.elsewhere.add(step.predicate)


def reads_of(graph: rdflib.Graph, roots: Sequence[Shape], aliases: Mapping[str, Sequence[str]]) -> Reads:
    reads = Reads()
    for root in roots:
        for predicate in iris(root.values("targetObjectsOf")):
            reads.add(Step(predicate, is_inverse=True), False)
        for step, is_later in _steps_in_queries(graph, root.node, rdflib.SH.target):
            reads.add(step, is_later)
    # The objects that a shape targets may be # nodes of other resources.
    waiting = [(root, bool(root.values("targetObjectsOf"))) for root in roots]
    seen = set(waiting)
    while waiting:
        shape, is_away = waiting.pop()
        are_values_away = is_away or shape.path is not None
        for step, is_later in _steps_in_shape(graph, shape):
            reads.add(step, is_away or is_later)
        new = {(inner, are_values_away) for inner in shape.inner()} - seen
        seen |= new
        waiting += new
    if roots:
        reads.elsewhere.add(RDFS.subClassOf)  # A class may itself be a resource.
    if reads.elsewhere & {PREMIS.hasSize, PREMIS.hasMessageDigest}:
        reads.elsewhere.add(EBUCORE.hasMimeType)  # It tells whether they are those of a stub for external content.
    reads.inverse.update([alias for predicate in reads.inverse for alias in aliases.get(predicate, ())])
    return reads


def _steps_in_shape(graph: rdflib.Graph, shape: Shape) -> Iterator[tuple[Step, bool]]:
    if shape.is_empty:
        return
    has_path = shape.path is not None
    yield from steps_of(shape.path) if shape.path else ()
    yield from ((Step(predicate), False) for parameter in PAIRS for predicate in iris(shape.values(parameter)))
    for name in shape.values("class"):
        yield Step(_ANY if name in DERIVED_CLASSES else RDF.type), has_path
    if shape.is_on("closed"):
        yield Step(_ANY), has_path
    if shape.values("expression"):
        yield Step(_ANY), True
    yield from _steps_in_queries(graph, shape.node, rdflib.SH.sparql)
    for component in shape.pyshacl.find_custom_constraints():
        for link in (rdflib.SH.validator, rdflib.SH.nodeValidator, rdflib.SH.propertyValidator):
            yield from _steps_in_queries(graph, component.node, link)


def _steps_in_queries(graph: rdflib.Graph, owner: Node, link: Node) -> Iterator[tuple[Step, bool]]:
    for node in graph.objects(owner, link):
        yield from steps_in_query(graph, node)


def steps_in_query(graph: rdflib.Graph, node: Node) -> Iterator[tuple[Step, bool]]:
    """A pattern whose subject is not $this may be matched from either end."""
    for text in graph.objects(node, rdflib.SH.select | rdflib.SH.ask):
        for subject, predicate, value in _patterns(str(text), _prefixes(graph, node)):
            if predicate == rdflib.Variable("PATH"):
                continue
            is_away = subject != rdflib.Variable("this")
            yield from steps_of(_path(predicate, False), is_away)
            yield from steps_of(_path(predicate, True), True) if is_away else ()
            if str(value) in DERIVED_CLASSES:
                yield Step(_ANY), is_away or not isinstance(predicate, rdflib.URIRef)


def _prefixes(graph: rdflib.Graph, query: Node) -> dict[str, str]:
    own = graph.objects(query, rdflib.SH.prefixes / rdflib.SH.declare)
    return {
        str(graph.value(each, rdflib.SH.prefix)): str(graph.value(each, rdflib.SH.namespace))
        for each in (*graph.objects(None, rdflib.SH.declare), *own)
    }


def _patterns(query: str, prefixes: Mapping[str, str]) -> list[tuple[Any, ...]]:
    found: list[tuple[Any, ...]] = []

    def collect(part: Any) -> None:
        if getattr(part, "name", None) in ("BGP", "TriplesBlock"):
            for terms in part.triples:  # Under EXISTS, several triples may stand in one list.
                found.extend(tuple(terms[at : at + 3]) for at in range(0, len(terms), 3))
        elif getattr(part, "name", None) in ("Builtin_EXISTS", "Builtin_NOTEXISTS"):
            traverse(part.graph, collect)

    traverse(parse_query(query, prefixes).algebra, collect)
    return found


def _path(predicate: Any, is_inverse: bool) -> Path:
    match predicate:
        case rdflib.URIRef():
            return Step(str(predicate), is_inverse)
        case paths.InvPath():
            return _path(predicate.arg, not is_inverse)
        case paths.SequencePath():
            return Chain(tuple(_path(part, is_inverse) for part in predicate.args))
        case paths.AlternativePath():
            return Alternatives(tuple(_path(part, is_inverse) for part in predicate.args))
        case paths.MulPath():
            return Repeat(_path(predicate.path, is_inverse), predicate.zero, predicate.more)
    return Step(_ANY)
