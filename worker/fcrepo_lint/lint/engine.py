"""Running the built-in shapes on a view, with pyshacl."""

import threading
from collections.abc import Sequence
from typing import Any

import rdflib
from pyshacl import ShapesGraph
from pyshacl.pytypes import SHACLExecutor
from pyshacl.shape import Shape

from fcrepo_lint.lint import prefilter
from fcrepo_lint.lint.catalogue import Entry
from fcrepo_lint.lint.results import Result, Violation, results_in, violation_of
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.rdf.rdflib_terms import rdflib_reader, to_node
from fcrepo_lint.rdf.vocabulary import RDF, VIEW


class Engine:
    """Runs each shape with only the checked resource as its focus node.

    pyshacl's `validate` would also judge the link targets, which the view knows only by their types, and its
    `focus_nodes` option gives wrong verdicts for nested shapes.
    """

    def __init__(self, entries: Sequence[Entry], *, may_prefilter: bool) -> None:
        self._prefilter = (
            prefilter.Prefilter(entries) if may_prefilter and entries and prefilter.is_installed() else None
        )
        shapes = {shape.node: shape for shape in ShapesGraph(entries[0].shapes).shapes} if entries else {}
        self._shapes = [(entry, shapes[entry.node]) for entry in entries]
        self._executor = SHACLExecutor()
        # pyshacl keeps process-wide caches, and two threads are slower than one in it anyway.
        self._lock = threading.Lock()

    def violations(self, view: View) -> list[Violation]:
        possibly_broken = self._prefilter.possibly_broken(view) if self._prefilter else None
        shapes = [each for each in self._shapes if possibly_broken is None or each[0].rule.code in possibly_broken]
        if not shapes:
            return []
        graph, focus = rdflib_reader(view.graph), to_node(view.resource)
        with self._lock:
            results = [(entry, result) for entry, shape in shapes for result in self._run(shape, graph, focus)]
        return [
            violation_of(entry, result, view.resource)
            for entry, result in results
            if not _is_about_unknown_target(result, view)
        ]

    def _run(self, shape: Shape, graph: rdflib.Graph, focus: Any) -> list[Result]:
        if focus not in shape.focus_nodes(graph):
            return []
        return results_in(shape.validate(self._executor, graph, focus=focus)[1])


def _is_about_unknown_target(result: Result, view: View) -> bool:
    """A link to something outside the repository or the files is never reported."""
    is_unknown = result.value is not None and VIEW.Unknown in view.values(RDF.type, of=result.value)
    return result.component == "Class" and is_unknown
