"""A quick look by a native SHACL engine, at the same shapes, to tell which built-in rules a view may break.

It reports nothing itself. pyshacl runs the rules that it names, or all of them if it cannot say.
"""

from collections.abc import Sequence
from functools import lru_cache
from importlib.util import find_spec

import rdflib

from fcrepo_lint.lint.catalogue import Entry
from fcrepo_lint.lint.view import View
from fcrepo_lint.model.rdf import Term
from fcrepo_lint.model.vocabulary import RDF, RDFS, VIEW, XSD

_TARGETS = (rdflib.SH.targetClass, rdflib.SH.targetSubjectsOf)
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "\n": "\\n", "\r": "\\r"})
_AIM = f"{VIEW.iri}aim-"


def is_installed() -> bool:
    return find_spec("shacl") is not None


class Screen:
    def __init__(self, entries: Sequence[Entry]) -> None:
        import shacl

        graph = entries[0].shapes

        def named(entry: Entry, target: rdflib.URIRef) -> frozenset[str]:
            return frozenset(map(str, graph.objects(entry.node, target)))

        self._targets = [(entry.rule.code, named(entry, _TARGETS[0]), named(entry, _TARGETS[1])) for entry in entries]
        self._targeting = lru_cache(1024)(self._rules_targeting)
        self._codes = {str(entry.node): entry.rule.code for entry in entries}
        # No built-in shape is closed or has rdf:type in a path, so a property or class that none names cannot matter.
        self._relevant = {str(node) for node in graph.objects() if isinstance(node, rdflib.URIRef)} | {RDF.type}
        self._shapes = shacl.Shapes.from_turtle(_aimed(graph, entries).serialize(format="nt"))

    def suspects(self, view: View) -> set[str] | None:
        """The codes of the rules that it may break, or None if that cannot be told."""
        own = view.graph[view.resource]
        if any(RDFS.subClassOf in properties for properties in view.graph.values()):
            return None
        focus = _term(view.resource)
        aims = [
            f"{focus} <{_AIM}{code}> {focus} .\n" for code in self._targeting(tuple(own.get(RDF.type, ())), tuple(own))
        ]
        if not aims:
            return set()
        try:
            report = self._shapes.validate_text("".join(aims + self._lines(view)), "ntriples")
            return {self._codes[(result.root_shape or "").strip("<>")] for result in report.results}
        except (ValueError, KeyError):  # It is stricter about IRIs than Fedora is.
            return None

    def _rules_targeting(self, types: tuple[Term, ...], properties: tuple[str, ...]) -> list[str]:
        return [
            code
            for code, classes, predicates in self._targets
            if not classes.isdisjoint(types) or not predicates.isdisjoint(properties)
        ]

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


def _aimed(graph: rdflib.Graph, entries: Sequence[Entry]) -> rdflib.Graph:
    """With each rule's targets replaced by a mark that only the resource in hand is given."""
    aimed = rdflib.Graph()
    aimed += (triple for triple in graph if triple[1] not in _TARGETS)
    for entry in entries:
        aimed.add((entry.node, rdflib.SH.targetSubjectsOf, rdflib.URIRef(_AIM + entry.rule.code)))
    return aimed


@lru_cache(maxsize=2048)
def _term(term: Term) -> str:
    if isinstance(term, str):
        # A > would end the IRI and let the rest pass for triples. With a space in its place the text is refused.
        return term if term.startswith("_:") else f"<{term.replace('>', ' ').replace(chr(92), ' ')}>"
    suffix = (
        f"@{term.language}" if term.language else "" if term.datatype == XSD.string else f"^^{_term(term.datatype)}"
    )
    return f'"{term.text.translate(_ESCAPES)}"{suffix}'
