"""SHACL's property paths: reading one from a shape, and following it."""

from collections.abc import Iterator
from dataclasses import dataclass

import rdflib
from rdflib.term import Node

from fcrepo_lint.lint.site.linked_graph import LinkedGraph, Values
from fcrepo_lint.rdf.graphs import Term
from fcrepo_lint.rdf.vocabulary import RDF, VIEW


@dataclass(frozen=True)
class Step:
    predicate: str
    is_inverse: bool = False


@dataclass(frozen=True)
class Chain:
    parts: tuple["Path", ...]


@dataclass(frozen=True)
class Alternatives:
    parts: tuple["Path", ...]


@dataclass(frozen=True)
class Repeat:
    part: "Path"
    may_skip: bool
    may_repeat: bool


Path = Step | Chain | Alternatives | Repeat
_REPEATS = {
    rdflib.SH.zeroOrMorePath: (True, True),
    rdflib.SH.oneOrMorePath: (False, True),
    rdflib.SH.zeroOrOnePath: (True, False),
}


def read_path(shapes: rdflib.Graph, node: Node, is_inverse: bool = False) -> Path:
    """Each inverse is moved down to the single steps."""
    if isinstance(node, rdflib.URIRef):
        return Step(str(node), is_inverse)
    if parts := [read_path(shapes, each, is_inverse) for each in shapes.items(node)]:
        return Chain(tuple(reversed(parts) if is_inverse else parts))
    for kind, inner in shapes.predicate_objects(node):
        if kind == rdflib.SH.inversePath:
            return read_path(shapes, inner, not is_inverse)
        if kind == rdflib.SH.alternativePath:
            return Alternatives(tuple(read_path(shapes, each, is_inverse) for each in shapes.items(inner)))
        if kind in _REPEATS:
            return Repeat(read_path(shapes, inner, is_inverse), *_REPEATS[rdflib.URIRef(str(kind))])
    raise ValueError("a path is ill-formed")


def steps_of(path: Path, is_later: bool = False) -> Iterator[tuple[Step, bool]]:
    """Each step, and whether it may be taken from another node than the one that the path starts at."""
    match path:
        case Step():
            yield path, is_later
        case Repeat(part, _, may_repeat):
            yield from steps_of(part, is_later or may_repeat)
        case Chain(parts) | Alternatives(parts):
            for number, part in enumerate(parts):
                yield from steps_of(part, is_later or (number > 0 and isinstance(path, Chain)))


def follow(path: Path, starts: list[Term], graph: LinkedGraph) -> Values:
    match path:
        case Step(predicate, True):
            return _union([graph.subjects(node, predicate) for node in starts])
        case Step(predicate):
            # All at once, so that the source can fetch them together.
            (graph.load_types if predicate == RDF.type or predicate.startswith(VIEW.iri) else graph.load)(starts)
            return _union([graph.objects(node, predicate) for node in starts])
        case Alternatives(parts):
            return _union([follow(part, starts, graph) for part in parts])
        case Chain(parts):
            reached = Values(starts)
            for part in parts:
                further = follow(part, reached.known, graph)
                reached = Values(further.known, reached.is_complete and further.is_complete)
            return reached
        case Repeat():
            return _repeat(path, starts, graph)


def _repeat(path: Repeat, starts: list[Term], graph: LinkedGraph) -> Values:
    found, is_complete = dict.fromkeys(starts if path.may_skip else ()), True
    while starts:
        reached = follow(path.part, starts, graph)
        is_complete &= reached.is_complete
        starts = [node for node in reached.known if node not in found and path.may_repeat]
        found.update(dict.fromkeys(reached.known))
    return Values(list(found), is_complete)


def _union(parts: list[Values]) -> Values:
    known = dict.fromkeys(value for part in parts for value in part.known)
    return Values(list(known), all(part.is_complete for part in parts))
