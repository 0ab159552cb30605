"""Running the built-in shapes on a fast native SHACL engine, to find which rules a view may break.

It reports nothing itself. pyshacl runs the rules that it names, or all of them if it cannot say.
"""

from collections.abc import Hashable, Sequence
from functools import lru_cache
from importlib.util import find_spec
from typing import Any

import rdflib

from fcrepo_lint.lint.catalogue import Entry
from fcrepo_lint.lint.constraints import statements_within
from fcrepo_lint.lint.outlines import Outliner
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.rdf.graphs import Term
from fcrepo_lint.rdf.rdflib_terms import to_term
from fcrepo_lint.rdf.vocabulary import LINT, RDF, RDFS, SH, VIEW, XSD

_TARGETS = (rdflib.SH.targetClass, rdflib.SH.targetSubjectsOf)
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"})
_FOCUS_MARKER = f"{VIEW.iri}aim"
_MOST_OUTLINES = 2000


def is_installed() -> bool:
    return find_spec("shacl") is not None


class Prefilter:
    def __init__(self, entries: Sequence[Entry]) -> None:
        graph = entries[0].shapes

        def named(entry: Entry, target: rdflib.URIRef) -> frozenset[str]:
            return frozenset(map(str, graph.objects(entry.node, target)))

        self._targets = [
            (_retargeted(entry), named(entry, _TARGETS[0]), named(entry, _TARGETS[1])) for entry in entries
        ]
        self._targeting = lru_cache(1024)(self._shapes_targeting)
        self._codes = {str(entry.node): entry.rule.code for entry in entries}
        # No built-in shape is closed or has rdf:type in a path, so a property or class that none names cannot matter.
        self._relevant = {str(node) for node in graph.objects() if isinstance(node, rdflib.URIRef)} | {RDF.type}
        self._outliner = Outliner(graph, (entry.node for entry in entries), self._relevant)
        self._by_outline: dict[Hashable, set[str]] = {}

    def possibly_broken(self, view: View) -> set[str] | None:
        """The codes of the rules that it may break, or None if that cannot be told."""
        if any(RDFS.subClassOf in properties for properties in view.graph.values()):
            return None
        outline = self._outliner.outline(view)
        if (codes := self._by_outline.get(outline)) is None:
            codes = self._validate(view)
            if outline is not None and codes is not None:
                # A plain dictionary, because threads share it without a lock.
                if len(self._by_outline) >= _MOST_OUTLINES:
                    self._by_outline.clear()
                self._by_outline[outline] = codes
        return codes

    def _validate(self, view: View) -> set[str] | None:
        own = view.graph[view.resource]
        shapes = self._targeting(tuple(own.get(RDF.type, ())), tuple(own))
        if shapes is None:
            return set()
        focus = _term(view.resource)
        try:
            report = shapes.validate_text(
                "".join([f"{focus} <{_FOCUS_MARKER}> {focus} .\n", *self._lines(view)]), "ntriples"
            )
            return {self._codes[(result.root_shape or "").strip("<>")] for result in report.results}
        except (ValueError, KeyError):  # It is stricter about IRIs than Fedora is.
            return None

    def _shapes_targeting(self, types: tuple[Term, ...], properties: tuple[str, ...]) -> Any:
        """Only these, because the engine copies all that it has compiled for each view."""
        texts = [
            text
            for text, classes, predicates in self._targets
            if not classes.isdisjoint(types) or not predicates.isdisjoint(properties)
        ]
        return _compiled("".join(texts)) if texts else None

    def _lines(self, view: View) -> list[str]:
        return [
            f"{node} <{predicate}> {_term(value)} .\n"
            for subject, properties in view.graph.items()
            if (node := _term(subject))
            for predicate, values in properties.items()
            if predicate in self._relevant
            for value in values
            if predicate != RDF.type or value in self._relevant
        ]


def _retargeted(entry: Entry) -> str:
    """The shape, with its targets replaced by a marker that only the checked resource has."""
    triples = [
        (to_term(subject), str(predicate), to_term(value))
        for subject, predicate, value in statements_within(entry.shapes, entry.node, through_named=True)
        if predicate not in (*_TARGETS, rdflib.SH.message) and not str(predicate).startswith(LINT.iri)
    ]
    triples.append((to_term(entry.node), SH.targetSubjectsOf, _FOCUS_MARKER))
    return "".join(f"{_term(subject)} <{predicate}> {_term(value)} .\n" for subject, predicate, value in triples)


@lru_cache(maxsize=64)
def _compiled(shapes: str) -> Any:
    import shacl

    return shacl.Shapes.from_turtle(shapes)


@lru_cache(maxsize=2048)
def _term(term: Term) -> str:
    if isinstance(term, str):
        # A > would end the IRI and let the rest pass for triples. With a space in its place the text is refused.
        return term if term.startswith("_:") else f"<{term.replace('>', ' ').replace(chr(92), ' ')}>"
    suffix = (
        f"@{term.language}" if term.language else "" if term.datatype == XSD.string else f"^^{_term(term.datatype)}"
    )
    return f'"{term.text.translate(_ESCAPES)}"{suffix}'
