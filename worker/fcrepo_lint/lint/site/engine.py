"""Running a site's own shapes on one resource."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import rdflib

from fcrepo_lint.lint.catalogue import Entry
from fcrepo_lint.lint.results import Violation, violation_of
from fcrepo_lint.lint.site.compiled_shapes import Compiler, Shape
from fcrepo_lint.lint.site.linked_graph import CannotEvaluate, LinkedGraph
from fcrepo_lint.lint.site.loading import is_a_class
from fcrepo_lint.lint.site.queries import CheckFailed, QueryGraph, failing_clearly
from fcrepo_lint.lint.site.shape_reads import reads_of
from fcrepo_lint.lint.site.subclasses import Subclasses
from fcrepo_lint.lint.site.validation import Fault, Validation
from fcrepo_lint.lint.view.builder import ViewBuilder
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.model.source import Source
from fcrepo_lint.rdf.graphs import Description, Term, iris
from fcrepo_lint.rdf.rdflib_terms import to_node
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.text import shorten


class SiteEngine:
    def __init__(self, entries: Sequence[Entry], builder: ViewBuilder) -> None:
        shapes = entries[0].shapes if entries else rdflib.Graph()
        compiler = Compiler(shapes)
        self._builder, self._subclasses = builder, Subclasses(shapes)
        self._rules = [(entry, shape) for entry in entries if not (shape := compiler.shape(entry.node)).is_empty]
        self._targets = {shape: _Targets(shapes, shape) for _, shape in self._rules}
        self.reads = reads_of(shapes, [shape for _, shape in self._rules], builder.aliases)

    def violations(self, view: View, description: Description, source: Source) -> list[tuple[Violation, View]]:
        """Each with the view that its message is filled in from."""
        if not self._rules:
            return []
        graph = LinkedGraph(view, description, source, self._builder, self._subclasses)
        validation, violations = Validation(graph), []
        for entry, shape in self._rules:
            try:
                focuses = dict.fromkeys(self._targets[shape].focus_nodes(graph))
                faults = [fault for focus in focuses for fault in validation.faults(shape, focus)]
            except CannotEvaluate as error:
                raise Unavailable(f"The rule {entry.rule.code} cannot judge it. {error}") from None
            except CheckFailed as error:
                cause = shorten(str(error).partition("\n")[0], 200)
                raise Unavailable(
                    f"The rule {entry.rule.code} failed on it ({cause}); mend it in {entry.rule.file}."
                ) from None
            violations += _violations(entry, faults, graph.resource)
        # A message may say what its value is, or why it is gone.
        graph.load_types(each.value for each in violations if each.value and _tells_of_value(each.template))
        return [(violation, graph.view) for violation in violations]


class _Targets:
    def __init__(self, shapes: rdflib.Graph, shape: Shape) -> None:
        self._shape = shape
        self._classes = iris(shape.values("targetClass")) + [str(shape.node)] * is_a_class(shapes, shape.node)
        helpers = [target["qh"] for target in shape.pyshacl.advanced_target().values() if "qh" in target]
        self._queries = [helper.apply_prefixes(helper.select_text) for helper in helpers]

    def focus_nodes(self, graph: LinkedGraph) -> Iterator[Term]:
        """The resource and its # nodes, and those of their values that would otherwise never be checked."""
        for node in (graph.resource, *graph.parts):
            if self._selects(node, graph):
                yield node
            for predicate in iris(self._shape.values("targetObjectsOf")):
                values = graph.objects(node, predicate).known
                graph.load_types(values)
                yield from (value for value in values if not graph.has_own_check(value))

    def _selects(self, node: str, graph: LinkedGraph) -> bool:
        shape = self._shape
        return (
            node in map(graph.same, shape.values("targetNode"))
            or any(graph.is_a(node, name) for name in self._classes)
            or any(graph.objects(node, predicate).known for predicate in iris(shape.values("targetSubjectsOf")))
            or any(graph.subjects(node, predicate).known for predicate in iris(shape.values("targetObjectsOf")))
            or any(_is_found_by(query, node, graph) for query in self._queries)
        )


def _is_found_by(query: str, node: str, linked: LinkedGraph) -> bool:
    graph = QueryGraph(linked, {"this": to_node(node)})
    with failing_clearly(graph):
        is_found = any(row["this"] == to_node(node) for row in graph.query(query))
    return is_found and not (graph.met_unknown and graph.minds_absence)


def _violations(entry: Entry, faults: Sequence[Fault], resource: str) -> list[Violation]:
    """The same fault at several nodes is one violation, which names them all."""
    grouped: dict[Violation, list[Fault]] = {}
    for fault in sorted(faults, key=lambda fault: (fault.focus != resource, repr(fault.focus))):
        grouped.setdefault(violation_of(entry, fault.result, resource), []).append(fault)
    return [
        replace(
            violation,
            places=list(dict.fromkeys(iris(each.focus for each in alike if each.focus != violation.value))),
            values=alike[0].values if alike[0].shape.path else None,
        )
        for violation, alike in grouped.items()
    ]


def _tells_of_value(template: str) -> bool:
    return "kind}" in template or "absence}" in template
