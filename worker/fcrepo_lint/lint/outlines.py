"""A view's outline: the view without the names and texts that no built-in shape can tell apart.

Counting values, following links and comparing with a shape's own terms all come out the same if every other term is
renamed. So views with one outline break the same rules, and a repository's millions of views have few outlines.
"""

from collections.abc import Hashable, Iterable, Iterator

import rdflib
from rdflib.term import Node

from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.rdf.graphs import Term
from fcrepo_lint.rdf.rdflib_terms import to_term
from fcrepo_lint.rdf.vocabulary import RDF, SH

# These do not look inside a term. If a shape uses any other but sh:pattern, no view has an outline.
_STRUCTURAL = SH.terms("""
    alternativePath and class hasValue in inversePath maxCount message minCount node nodeKind not or path property
    qualifiedMaxCount qualifiedMinCount qualifiedValueShape severity targetClass targetSubjectsOf
""")
_MOST_NODES = 40
_LONGEST = 500


class Outliner:
    def __init__(self, shapes: rdflib.Graph, tops: Iterable[Node], relevant: set[str]) -> None:
        """`relevant` are the properties and classes that the shapes name."""
        self._relevant = relevant
        self._own_terms = {to_term(node) for node in shapes.objects() if not isinstance(node, rdflib.BNode)}
        self._matched = {each for top in tops for each in _matched_by_patterns(shapes, top, [None], {top})}
        used = {str(predicate) for predicate in shapes.predicates() if str(predicate).startswith(SH.iri)}
        self._is_sound = used <= _STRUCTURAL | {SH.pattern} and None not in self._matched

    def outline(self, view: View) -> Hashable | None:
        """None for a large view, which is not likely to come again."""
        if not self._is_sound or len(view.graph) > _MOST_NODES:
            return None
        relevant, own_terms, matched = self._relevant, self._own_terms, self._matched
        numbers: dict[Term, int] = {}

        def renamed(term: Term) -> Term | int:
            if term in own_terms:
                return term
            kind = (term[:2] == "_:") if isinstance(term, str) else 2
            return numbers.setdefault(term, 3 * len(numbers) + kind)

        parts: list[Hashable] = [renamed(view.resource)]
        for subject, properties in view.graph.items():
            parts += None, renamed(subject)
            for predicate, values in properties.items():
                if predicate == RDF.type:
                    parts.append(frozenset(relevant.intersection(values)))
                elif predicate in relevant:
                    parts += predicate, len(values), *map(renamed, values), *(values if predicate in matched else ())
        return tuple(parts) if len(parts) <= _LONGEST else None


def _matched_by_patterns(
    shapes: rdflib.Graph, node: Node, leading: list[str | None], above: set[Node]
) -> Iterator[str | None]:
    """The properties whose values an sh:pattern at or under this node reads. None stands for any other node's name."""
    if (path := shapes.value(node, rdflib.SH.path)) is not None:
        is_forward = isinstance(path, rdflib.URIRef) and path != rdflib.RDF.type
        leading = [str(path)] if is_forward else [None]
    for predicate, value in shapes.predicate_objects(node):
        if predicate == rdflib.SH.pattern:
            yield from leading
        elif value not in above and not isinstance(value, rdflib.Literal):
            yield from _matched_by_patterns(shapes, value, leading, above | {value})
