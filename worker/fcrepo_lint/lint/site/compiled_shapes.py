"""A site's shapes, read once from their graph into the form in which they are run."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import rdflib
from pyshacl import ShapesGraph
from pyshacl.constraints import CONSTRAINT_PARAMETERS_MAP
from pyshacl.constraints.advanced import ExpressionConstraint
from pyshacl.shape import Shape as PyshaclShape
from rdflib.term import Node

from fcrepo_lint.lint.constraints import statements_within
from fcrepo_lint.lint.site.property_paths import Path, read_path
from fcrepo_lint.rdf.graphs import Literal, Term
from fcrepo_lint.rdf.rdflib_terms import to_term
from fcrepo_lint.rdf.vocabulary import SH, VIEW, XSD

# These look at nothing but the values themselves, and pyshacl decides them.
_ON_VALUES = SH.terms("""
    datatype nodeKind minExclusive minInclusive maxExclusive maxInclusive minLength maxLength pattern languageIn
    uniqueLang
""")
# The parameters that name another property of the focus node.
PAIRS = ("equals", "disjoint", "lessThan", "lessThanOrEquals")
_TRUE = Literal("true", XSD.boolean)


@dataclass(kw_only=True, eq=False)
class Shape:
    node: Node
    pyshacl: PyshaclShape
    path: Path | None
    # By the local name of each SHACL parameter. A list's members stand in its place.
    parameters: dict[str, list[Term]]
    # Those whose values are shapes. Each value is a list of them, though most lists have one.
    nested: dict[str, list[list["Shape"]]] = field(default_factory=dict)
    # The qualified value shapes that a value must not also conform to.
    siblings: list["Shape"] = field(default_factory=list)
    value_checks: list[Any] = field(default_factory=list)
    query_checks: list[Any] = field(default_factory=list)
    view_terms: frozenset[str] = frozenset()

    @property
    def is_empty(self) -> bool:
        """The parameters of a site's own constraint components are not among `parameters`."""
        return not self.parameters and not self.query_checks

    def values(self, parameter: str) -> list[Term]:
        return self.parameters.get(parameter, [])

    def is_on(self, parameter: str) -> bool:
        """Only `true` turns one on, though "1" has the same value."""
        return _TRUE in self.values(parameter)

    def number(self, parameter: str) -> int | None:
        return next((int(value.text) for value in self.values(parameter) if isinstance(value, Literal)), None)

    def inner(self, *parameters: str) -> list["Shape"]:
        """The shapes that it names with these parameters, or with any."""
        named = [shape for key in parameters or self.nested for each in self.nested.get(key, []) for shape in each]
        return named if parameters else named + self.siblings

    def negated(self) -> list["Shape"]:
        """The shapes that a value can break this one by conforming to."""
        limited = ["qualifiedValueShape"] if self.values("qualifiedMaxCount") else []
        return self.inner("not", "xone", *limited) + self.siblings

    def reach(self) -> set["Shape"]:
        """Itself, and every shape that it leads to."""
        found, waiting = {self}, [self]
        while waiting:
            new = set(waiting.pop().inner()) - found
            found |= new
            waiting += new
        return found


class Compiler:
    def __init__(self, graph: rdflib.Graph) -> None:
        self._graph, self._pyshacl = graph, ShapesGraph(graph)
        self._shapes: dict[Node, Shape] = {}

    def shape(self, node: Node) -> Shape:
        if node not in self._shapes:
            path: Any = self._graph.value(node, rdflib.SH.path)
            pyshacl = PyshaclShape(self._pyshacl, node, p=path is not None, path=path)  # type: ignore[arg-type]
            shape = self._shapes[node] = Shape(
                node=node,
                pyshacl=pyshacl,
                path=path and read_path(self._graph, path),
                parameters=self._parameters(node),
            )
            if shape.is_on("deactivated"):
                shape.parameters = {}  # Everything conforms to it.
            else:
                self._add_nested(shape)
                self._add_checks(shape)
        return self._shapes[node]

    def _parameters(self, node: Node) -> dict[str, list[Term]]:
        parameters: dict[str, list[Term]] = {}
        for predicate, value in self._graph.predicate_objects(node):
            if str(predicate).startswith(SH.iri):
                values = (
                    self._graph.items(value) if str(predicate) in (SH.ignoredProperties, f"{SH.iri}in") else [value]
                )
                parameters.setdefault(str(predicate).removeprefix(SH.iri), []).extend(map(to_term, values))
        return parameters

    def _add_nested(self, shape: Shape) -> None:
        for parameter in ("property", "node", "not", "qualifiedValueShape", "and", "or", "xone"):
            for value in self._graph.objects(shape.node, rdflib.SH[parameter]):
                members = self._graph.items(value) if parameter in ("and", "or", "xone") else [value]
                shape.nested.setdefault(parameter, []).append(list(map(self.shape, members)))
        if shape.is_on("qualifiedValueShapesDisjoint"):
            siblings = map(self.shape, self._qualified_beside(shape.node))
            shape.siblings = [each for each in siblings if each not in shape.inner("qualifiedValueShape")]

    def _qualified_beside(self, node: Node) -> Iterator[Node]:
        for parent in self._graph.subjects(rdflib.SH.property, node):
            yield from self._graph.objects(parent, rdflib.SH.property / rdflib.SH.qualifiedValueShape)

    def _add_checks(self, shape: Shape) -> None:
        for parameter in shape.parameters:
            if SH.iri + parameter in _ON_VALUES and (parameter != "uniqueLang" or shape.is_on(parameter)):
                shape.value_checks.append(CONSTRAINT_PARAMETERS_MAP[rdflib.SH[parameter]](shape.pyshacl))
        if shape.values("sparql"):
            shape.query_checks.append(CONSTRAINT_PARAMETERS_MAP[rdflib.SH.sparql](shape.pyshacl))
        if shape.values("expression"):
            shape.query_checks.append(ExpressionConstraint(shape.pyshacl))
        custom = shape.pyshacl.find_custom_constraints()
        shape.query_checks += [component.make_validator_for_shape(shape.pyshacl) for component in custom]
        for check in (*shape.value_checks, *shape.query_checks):
            # We word findings ourselves, and pyshacl's wording reads the graph and caches it for the whole process.
            check.make_v_result_description = lambda *_, **__: ""
            check.make_generic_messages = lambda *_: []
        within = statements_within(self._graph, shape.node, through_named=True)
        shape.view_terms = frozenset(str(value) for _, _, value in within if str(value).startswith(VIEW.iri))
