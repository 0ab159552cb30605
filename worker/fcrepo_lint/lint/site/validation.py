"""SHACL's constraints, for a graph of which parts are unknown.

A node conforms (True), does not (False), or may (None). pyshacl has no third answer, and would take a resource that
lies elsewhere for one that states nothing. It still decides the constraints on single values, and runs the queries.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import rdflib
from pyshacl.pytypes import SHACLExecutor
from rdflib.term import Node

from fcrepo_lint.lint.results import Result, results_in
from fcrepo_lint.lint.site.compiled_shapes import PAIRS, Shape
from fcrepo_lint.lint.site.linked_graph import CannotEvaluate, LinkedGraph, Values
from fcrepo_lint.lint.site.property_paths import Step, follow
from fcrepo_lint.lint.site.queries import QueryGraph, failing_clearly
from fcrepo_lint.lint.view.graph import is_derived
from fcrepo_lint.rdf.graphs import Term
from fcrepo_lint.rdf.rdflib_terms import is_less, text_at, to_node
from fcrepo_lint.rdf.vocabulary import RDF, RDFS, SH, VIEW

# How many shapes deep a verdict may go. A shape that refers to itself through a link goes two deeper with each link.
DEEPEST = 100
Answer = bool | None
_EXECUTOR, _NOTHING = SHACLExecutor(), rdflib.Graph()
# A value that is unknown cannot break a shape that asks for nothing else.
_ASKS_FOR_SOME = frozenset({"minCount", "hasValue", "qualifiedMinCount", "qualifiedValueShape", "path"})
_NO_CONSTRAINT = re.compile("message|severity|name|description|order|group|target.*")


@dataclass(frozen=True, kw_only=True)
class Fault:
    shape: Shape
    # The node whose statement, or lack of one, is at fault.
    focus: Term
    result: Result
    # All that the shape's path leads to.
    values: Sequence[Term]


# None stands for a constraint that may be broken, by what is unknown.
Faults = Iterator[Fault | None]
Report = Callable[..., Faults]


class Validation:
    """For one resource's verdict."""

    def __init__(self, graph: LinkedGraph) -> None:
        self._graph = graph
        self._answers: dict[tuple[Shape, Term], Answer] = {}
        self._open: set[tuple[Shape, Term]] = set()
        self._assumed: set[tuple[Shape, Term]] = set()

    def faults(self, shape: Shape, focus: Term) -> list[Fault]:
        """Those that are certain, with those of its property shapes."""
        faults: list[Fault] = []
        waiting, seen = [(shape, focus)], {(shape, focus)}
        while waiting:
            shape, focus = waiting.pop()
            values = self._values(shape, focus)
            faults += filter(None, self._check(shape, focus, values))
            new = {(inner, value) for inner in shape.inner("property") for value in values.known} - seen
            seen |= new
            waiting += sorted(new, key=lambda each: (str(each[0].node), repr(each[1])))
        return faults

    def _conforms(self, shape: Shape, node: Term) -> Answer:
        key = (shape, node)
        if key in self._answers:
            return self._answers[key]
        if key in self._open:
            if _negates_itself(shape):
                raise CannotEvaluate("It is defined by its own opposite, and the links here go round in a circle.")
            self._assumed.add(key)  # A cycle of links is not itself a violation.
            return True
        if len(self._open) >= DEEPEST:
            raise CannotEvaluate(
                f"It would have to go over {DEEPEST} shapes deep; use a path such as sh:oneOrMorePath."
            )
        self._open.add(key)
        answered = len(self._answers)
        answer = _all(self._answers_for(shape, node))
        self._open.remove(key)
        if key in self._assumed and answer is not True:
            for later in list(self._answers)[answered:]:
                if self._answers[later] is not False:
                    del self._answers[later]
        self._answers[key] = answer
        return answer

    def _answers_for(self, shape: Shape, node: Term) -> Iterator[Answer]:
        values = self._values(shape, node)
        for fault in self._check(shape, node, values):
            yield None if fault is None else False
        for inner in shape.inner("property"):
            for value in values.known:
                yield self._conforms(inner, value)

    def _values(self, shape: Shape, focus: Term) -> Values:
        if shape.path is None or not shape.parameters:
            return Values([focus])
        known, is_complete = follow(shape.path, [focus], self._graph)
        # A view: class counts as a value only for a shape that mentions it.
        return Values([value for value in known if not _is_view_class(value) or value in shape.view_terms], is_complete)

    def _check(self, shape: Shape, focus: Term, values: Values) -> Faults:
        def report(holds: Answer, component: str, value: Term | None = None, **own: Any) -> Faults:
            if holds is None:
                yield None
            elif not holds:
                result = Result(component=component, shape=shape.node, value=value, path=own.get("path", path))
                yield Fault(shape=shape, focus=own.get("at", focus), result=result, values=values.known)

        path = shape.path.predicate if isinstance(shape.path, Step) and not shape.path.is_inverse else None
        if not values.is_complete and _depends_on_every_value(shape):
            yield None
        if shape.nested.keys() - {"property"} or shape.values("class"):
            self._graph.load_types(values.known if shape.path else ())
        yield from self._counts(shape, values, report)
        yield from self._each_value(shape, values.known, report)
        yield from self._pairs(shape, focus, values, report)
        yield from self._closed(shape, values.known, report)
        yield from self._qualified(shape, values, report)
        for result in (*self._on_values(shape, focus, values.known), *self._queries(shape, focus, values.known)):
            yield None if result is None else Fault(shape=shape, focus=focus, result=result, values=values.known)

    def _counts(self, shape: Shape, values: Values, report: Report) -> Faults:
        if (least := shape.number("minCount")) is not None:
            yield from report(len(values.known) >= least or _no(values), "MinCount")
        if (most := shape.number("maxCount")) is not None:
            yield from report(len(values.known) <= most, "MaxCount")
        for wanted in shape.values("hasValue"):
            yield from report(self._graph.same(wanted) in values.known or _no(values), "HasValue")

    def _each_value(self, shape: Shape, values: list[Term], report: Report) -> Faults:
        allowed = set(map(self._graph.same, shape.values("in")))
        for value in values:
            if "in" in shape.parameters:
                yield from report(value in allowed, "In", value)
            for name in shape.values("class"):
                yield from report(self._graph.is_a(value, str(name)), "Class", value)
            for parameter, combine in _COMBINATIONS.items():
                for members in shape.nested.get(parameter, ()):
                    answers = (self._conforms(member, value) for member in members)
                    yield from report(combine(answers), parameter.capitalize(), value)

    def _pairs(self, shape: Shape, focus: Term, values: Values, report: Report) -> Faults:
        own = set(values.known)
        for predicate in shape.values("equals"):
            others = self._graph.objects(focus, str(predicate))
            for value in own.symmetric_difference(each for each in others.known if not _is_view_class(each)):
                yield from report(_no(others if value in own else values), "Equals", value)
        for predicate in shape.values("disjoint"):
            for value in own.intersection(self._graph.objects(focus, str(predicate)).known):
                yield from report(False, "Disjoint", value)
        for parameter in ("lessThan", "lessThanOrEquals"):
            for predicate in shape.values(parameter):
                others = self._graph.objects(focus, str(predicate))
                for value in own:
                    holds = all(is_less(value, other, or_equal=parameter != "lessThan") for other in others.known)
                    yield from report(holds, "L" + parameter[1:], value)
        compared = [predicate for parameter in PAIRS for predicate in shape.values(parameter)]
        if not all(self._graph.objects(focus, str(predicate)).is_complete for predicate in compared):
            yield None

    def _closed(self, shape: Shape, values: list[Term], report: Report) -> Faults:
        if not shape.is_on("closed"):
            return
        allowed = {*shape.values("ignoredProperties"), *(str(each.pyshacl.path()) for each in shape.inner("property"))}
        self._graph.load(values)
        for node in values:
            properties, is_complete = self._graph.statements(node)
            yield from report(is_complete or None, "Closed")
            for predicate in properties.keys() - allowed:
                if not predicate.startswith(VIEW.iri) and not is_derived(predicate):
                    for value in properties[predicate]:
                        is_given = predicate == RDF.type and (_is_view_class(value) or value == RDFS.Resource)
                        yield from report(is_given, "Closed", value, path=predicate, at=node)

    def _qualified(self, shape: Shape, values: Values, report: Report) -> Faults:
        for inner in shape.inner("qualifiedValueShape"):
            answers = []
            for value in values.known:
                others = [_not([self._conforms(sibling, value)]) for sibling in shape.siblings]
                answers.append(_all([self._conforms(inner, value), *others]))
            surely, possibly = answers.count(True), len(answers) - answers.count(False)
            if (least := shape.number("qualifiedMinCount")) is not None:
                yield from report(surely >= least or (None if possibly >= least else _no(values)), "QualifiedMinCount")
            if (most := shape.number("qualifiedMaxCount")) is not None:
                yield from report(possibly <= most or (None if surely <= most else False), "QualifiedMaxCount")

    def _on_values(self, shape: Shape, focus: Term, values: list[Term]) -> Iterator[Result]:
        for check in shape.value_checks if values else ():
            yield from _run(check, _NOTHING, focus, values)

    def _queries(self, shape: Shape, focus: Term, values: list[Term]) -> Iterator[Result | None]:
        """If the query read something unknown, a result counts only if its value also gives it without reading any."""
        for check in shape.query_checks:
            graph = QueryGraph(self._graph)
            results = _run(check, graph, focus, values)
            if graph.met_unknown:
                yield None
            for result in results:
                if not (graph.met_unknown and graph.minds_absence) or _allows_for_unknown(shape, result.query):
                    yield result
                elif result.value is not None and result.value != focus:
                    alone = QueryGraph(self._graph, {"value": to_node(result.value)})
                    if result in _run(check, alone, focus, [result.value]) and not alone.met_unknown:
                        yield result


def _run(check: Any, graph: rdflib.Graph, focus: Term, values: list[Term]) -> list[Result]:
    with failing_clearly(graph):
        _, reports = check.evaluate(_EXECUTOR, graph, {to_node(focus): set(map(to_node, values))}, [check.shape, check])
    return results_in(reports)


def _allows_for_unknown(shape: Shape, query: Node | None) -> bool:
    """A query that names view:Unknown has decided for itself what to make of it."""
    text = text_at(shape.pyshacl.sg.graph, query, SH.select)
    return "view:Unknown" in text


def _is_view_class(value: Term) -> bool:
    return value in (VIEW.Gone, VIEW.Unknown, VIEW.External, VIEW.VersionsUnknown)


def _no(values: Values) -> Answer:
    """For something that is not among the values."""
    return False if values.is_complete else None


def _depends_on_every_value(shape: Shape) -> bool:
    asked = (parameter for parameter in shape.parameters if not _NO_CONSTRAINT.fullmatch(parameter))
    return bool(shape.query_checks) or not _ASKS_FOR_SOME.issuperset(asked)


@cache
def _negates_itself(shape: Shape) -> bool:
    return any(shape in negated.reach() for each in shape.reach() for negated in each.negated())


def _all(answers: Iterable[Answer]) -> Answer:
    combined: Answer = True
    for answer in answers:
        if answer is False:
            return False
        combined = combined and answer
    return combined


def _any(answers: Iterable[Answer]) -> Answer:
    combined: Answer = False
    for answer in answers:
        if answer:
            return True
        combined = None if answer is None else combined
    return combined


def _not(answers: Iterable[Answer]) -> Answer:
    (answer,) = answers
    return None if answer is None else not answer


def _one(answers: Iterable[Answer]) -> Answer:
    given = list(answers)
    return False if given.count(True) > 1 else None if None in given else True in given


_COMBINATIONS = {"node": _all, "and": _all, "or": _any, "not": _not, "xone": _one}
