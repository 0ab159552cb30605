"""Running the shapes on a view, with pyshacl."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import rdflib
from pyshacl import ShapesGraph
from pyshacl.pytypes import SHACLExecutor
from pyshacl.shape import Shape
from rdflib.term import Node

from fcrepo_lint.lint import screen
from fcrepo_lint.lint.catalogue import Entry, level_of
from fcrepo_lint.lint.constraints import tests_a_class, words_of
from fcrepo_lint.lint.terms import rdflib_graph, text_at, to_node, to_term
from fcrepo_lint.lint.view import View
from fcrepo_lint.model.errors import Unavailable
from fcrepo_lint.model.findings import Rule
from fcrepo_lint.model.rdf import Term
from fcrepo_lint.model.text import shorten
from fcrepo_lint.model.vocabulary import FEDORA, RDF, SH, VIEW, local_name, prefixed

Result = dict[str, Any]
_NESTING = ("Or", "And", "Xone", "Node")


@dataclass(frozen=True, kw_only=True)
class Violation:
    rule: Rule
    # Null where the shape has no path, or one of several steps.
    predicate: str | None
    value: Term | None
    template: str
    # One shape of a site's may hold unrelated constraints on one property. This tells their findings apart.
    constraint: str = ""


class Engine:
    """Aims each shape at the one resource in hand.

    pyshacl's `validate` would also judge the link targets, which the view knows only by their types, and its
    `focus_nodes` option gives wrong verdicts for nested shapes.
    """

    def __init__(self, entries: Sequence[Entry], *, may_screen: bool) -> None:
        built_in = [entry for entry in entries if entry.rule.file is None]
        self._screen = screen.Screen(built_in) if may_screen and built_in and screen.is_installed() else None
        harvests = {id(entry.shapes): ShapesGraph(entry.shapes) for entry in entries}
        shapes = {key: {shape.node: shape for shape in harvest.shapes} for key, harvest in harvests.items()}
        self._shapes = [(entry, shapes[id(entry.shapes)][entry.node]) for entry in entries]
        for entry, shape in self._shapes:
            shape.set_advanced(entry.rule.file is not None)  # For SPARQL targets.
        self._executor = SHACLExecutor()
        # pyshacl keeps process-wide caches, and two threads are slower than one in it anyway.
        self._lock = threading.Lock()

    def violations(self, view: View) -> list[Violation]:
        suspects = self._screen.suspects(view) if self._screen else None
        shapes = [
            each for each in self._shapes if suspects is None or each[0].rule.file or each[0].rule.code in suspects
        ]
        if not shapes:
            return []
        graph, focus = rdflib_graph(view.triples()), to_node(view.resource)
        with self._lock:
            results = [(entry, result) for entry, shape in shapes for result in self._run(entry, shape, graph, focus)]
        return [_violation(entry, result, focus) for entry, result in results if not _is_void(entry, result, view)]

    def _run(self, entry: Entry, shape: Shape, graph: rdflib.Graph, focus: Any) -> list[Result]:
        try:
            _, reports = (
                shape.validate(self._executor, graph, focus=focus) if focus in shape.focus_nodes(graph) else (True, [])
            )
        except Exception as error:
            if entry.rule.file is None:
                raise
            cause = shorten(str(error).partition("\n")[0], 200)
            raise Unavailable(
                f"The rule {entry.rule.code} failed on it ({cause}); mend it in {entry.rule.file}."
            ) from None
        # pyshacl pairs a node with the graph that it comes from.
        return [
            {str(p): o[1] if isinstance(o, tuple) else o for s, p, o in triples if s == result}
            for _, result, triples in reports
        ]


def _is_void(entry: Entry, result: Result, view: View) -> bool:
    """What lies outside the repository or the files is never a finding, and nor is what the view itself has added."""
    component, path, value = _component(result), str(result.get(SH.resultPath)), result.get(SH.value)
    is_unknown = value is not None and VIEW.Unknown in view.values(RDF.type, of=to_term(value))
    if component == "Class" or entry.rule.file is None:
        return component == "Class" and is_unknown
    if component == "Closed":
        return path.startswith(VIEW.iri) or path in (FEDORA.hasBinary, FEDORA.hasVersions)
    if path == RDF.type and str(value).startswith(VIEW.iri):
        return True
    return (
        is_unknown
        and component in _NESTING
        and any(tests_a_class(entry.shapes, each) for each in _asked(entry, result))
    )


def _component(result: Result) -> str:
    return local_name(str(result[SH.sourceConstraintComponent])).removesuffix("ConstraintComponent")


def _parameter(result: Result) -> str:
    component = _component(result)
    return "sparql" if component == "SPARQL" else component[:1].lower() + component[1:]


def _asked(entry: Entry, result: Result, parameter: str | None = None) -> list[Node]:
    """The values of one of the broken constraint's parameters: by default, the one that it is named for."""
    return list(entry.shapes.objects(result[SH.sourceShape], rdflib.URIRef(SH.iri + (parameter or _parameter(result)))))


def _violation(entry: Entry, result: Result, focus: Any) -> Violation:
    shapes, source = entry.shapes, result[SH.sourceShape]
    path, value = result.get(SH.resultPath), result.get(SH.value)
    query = result.get(SH.sourceConstraint)
    stated = (
        text_at(shapes, query, SH.message)
        or text_at(shapes, source, SH.message)
        or text_at(shapes, entry.node, SH.message)
    )
    violation = Violation(
        rule=entry.rule if entry.has_one_level else replace(entry.rule, level=level_of(shapes, source, entry.node)),
        predicate=str(path) if isinstance(path, rdflib.URIRef) else None,
        value=None if value is None or (value == focus and path is None) else to_term(value),
        template=stated,
    )
    if entry.rule.file is None:
        return violation
    # pyshacl has filled a query's own variables in.
    filled = str(result.get(SH.resultMessage, "")) if text_at(shapes, query, SH.message) else ""
    asked = [*_asked(entry, result, "path"), *_asked(entry, result, "qualifiedValueShape")]
    asked += [query] if query else _asked(entry, result)
    words = sorted(word for node in asked for word in words_of(shapes, node))
    return replace(
        violation,
        template=filled or stated or _plain_words(entry, result, violation),
        constraint=" ".join(["", _component(result), filled or stated, *words]),
    )


def _plain_words(entry: Entry, result: Result, violation: Violation) -> str:
    """For a constraint that has no message."""
    parameter, wanted = _parameter(result), min(_asked(entry, result), key=str, default=None)
    demand = f"sh:{parameter}" + (
        "" if wanted is None or isinstance(wanted, rdflib.BNode) else f" {prefixed(str(wanted))}"
    )
    subject = " ".join(["{?property}"] * bool(violation.predicate) + ["{?value}"] * (violation.value is not None))
    return f"{subject or 'It'} does not meet this site's {demand}."
