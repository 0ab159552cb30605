"""Running the built-in shapes on a view, with pyshacl."""

import importlib
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import rdflib

from fcrepo_lint.lint import prefilter
from fcrepo_lint.lint.catalogue import Entry
from fcrepo_lint.lint.results import Result, Violation, results_in, violation_of
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.rdf.rdflib_terms import rdflib_reader, to_node
from fcrepo_lint.rdf.vocabulary import RDF, VIEW
from fcrepo_lint.util.errors import Failure


class Engine:
    """Runs each shape with only the checked resource as its focus node.

    pyshacl's `validate` would also judge the link targets, which the view knows only by their types, and its
    `focus_nodes` option gives wrong verdicts for nested shapes.
    """

    def __init__(self, entries: Sequence[Entry], *, may_prefilter: bool) -> None:
        self._prefilter = (
            prefilter.Prefilter(entries) if may_prefilter and entries and prefilter.is_installed() else None
        )
        self._entries = entries
        # pyshacl keeps process-wide caches, and two threads are slower than one in it anyway.
        self._lock = threading.Lock()

    def violations(self, view: View) -> list[Violation]:
        possibly_broken = self._prefilter.possibly_broken(view) if self._prefilter else None
        entries = [each for each in self._entries if possibly_broken is None or each.rule.code in possibly_broken]
        if not entries:
            return []
        graph, focus = rdflib_reader(view.graph), to_node(view.resource)
        with self._lock:
            results = [(entry, result) for entry in entries for result in self._shapes.run(entry, graph, focus)]
        return [
            violation_of(entry, result, view.resource)
            for entry, result in results
            if not _is_about_unknown_target(result, view)
        ]

    @cached_property
    def _shapes(self) -> "_PyshaclShapes":
        return _PyshaclShapes(self._entries[0].shapes)


def require_pyshacl() -> None:
    """Imports it now. That is slow, so commands that end soon put it off until a rule may be broken."""
    try:
        importlib.import_module("pyshacl")
    except ImportError as error:
        raise Failure(f"pyshacl cannot be loaded ({error}); install fcrepo-lint again.") from None


class _PyshaclShapes:
    def __init__(self, graph: rdflib.Graph) -> None:
        require_pyshacl()
        from pyshacl import ShapesGraph
        from pyshacl.pytypes import SHACLExecutor

        self._by_node = {shape.node: shape for shape in ShapesGraph(graph).shapes}
        self._executor = SHACLExecutor()

    def run(self, entry: Entry, graph: rdflib.Graph, focus: Any) -> list[Result]:
        shape = self._by_node[entry.node]
        if focus not in shape.focus_nodes(graph):
            return []
        return results_in(shape.validate(self._executor, graph, focus=focus)[1])


def _is_about_unknown_target(result: Result, view: View) -> bool:
    """A link to something outside the repository or the files is never reported."""
    is_unknown = result.value is not None and VIEW.Unknown in view.values(RDF.type, of=result.value)
    return result.component == "Class" and is_unknown
