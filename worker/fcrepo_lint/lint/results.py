"""Converting pyshacl's validation results into violations of our rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import rdflib
from rdflib.term import Node

from fcrepo_lint.lint.catalogue import Entry, level_of
from fcrepo_lint.lint.constraints import words_of
from fcrepo_lint.model.findings import Rule
from fcrepo_lint.rdf.graphs import Term
from fcrepo_lint.rdf.rdflib_terms import text_at, to_term
from fcrepo_lint.rdf.vocabulary import SH, local_name, prefixed


@dataclass(frozen=True, kw_only=True)
class Result:
    # Such as "MinCount".
    component: str
    shape: Node
    # None where the shape has no path, or one of several steps.
    path: str | None
    value: Term | None
    # Of a SPARQL constraint: its node, and its message with the query's variables filled in.
    query: Node | None = None
    message: str = ""


@dataclass(frozen=True, kw_only=True)
class Violation:
    rule: Rule
    predicate: str | None
    value: Term | None
    template: str
    # One shape of a site's may hold unrelated constraints on one property. This tells their findings apart.
    constraint: str = ""
    # For a site's rule: the nodes at which it is broken, and all that its path leads to from the first.
    places: Sequence[str] = ()
    values: Sequence[Term] | None = None


def results_in(reports: Sequence[Any]) -> list[Result]:
    """Converts pyshacl's reports, in which a node may be paired with the graph that it comes from."""
    return [
        _result({str(p): o[1] if isinstance(o, tuple) else o for s, p, o in triples if s == result})
        for _, result, triples in reports
    ]


def _result(stated: dict[str, Any]) -> Result:
    path, value = stated.get(SH.resultPath), stated.get(SH.value)
    return Result(
        component=local_name(str(stated[SH.sourceConstraintComponent])).removesuffix("ConstraintComponent"),
        shape=stated[SH.sourceShape],
        path=str(path) if isinstance(path, rdflib.URIRef) else None,
        value=None if value is None else to_term(value),
        query=stated.get(SH.sourceConstraint),
        message=str(stated.get(SH.resultMessage, "")),
    )


def violation_of(entry: Entry, result: Result, resource: str) -> Violation:
    shapes, source, query = entry.shapes, result.shape, result.query
    stated = (
        text_at(shapes, query, SH.message)
        or text_at(shapes, source, SH.message)
        or text_at(shapes, entry.node, SH.message)
    )
    is_itself = result.value == resource and result.path is None and (source, rdflib.SH.path, None) not in shapes
    violation = Violation(
        rule=entry.rule if entry.has_one_level else replace(entry.rule, level=level_of(shapes, source, entry.node)),
        predicate=result.path,
        value=None if is_itself else result.value,
        template=stated,
    )
    if entry.rule.file is None:
        return violation
    filled = result.message if text_at(shapes, query, SH.message) else ""
    asked = [*_asked(entry, result, "path"), *_asked(entry, result, "qualifiedValueShape")]
    asked += [query] if query else _asked(entry, result)
    words = sorted(word for node in asked for word in words_of(shapes, node))
    return replace(
        violation,
        template=filled or stated or _default_message(entry, result, violation),
        constraint=" ".join(["", result.component, filled or stated, *words]),
    )


def _parameter(result: Result) -> str:
    return "sparql" if result.component == "SPARQL" else result.component[:1].lower() + result.component[1:]


def _asked(entry: Entry, result: Result, parameter: str | None = None) -> list[Node]:
    """The values of one of the broken constraint's parameters: by default, the one that it is named for."""
    return list(entry.shapes.objects(result.shape, rdflib.URIRef(SH.iri + (parameter or _parameter(result)))))


def _default_message(entry: Entry, result: Result, violation: Violation) -> str:
    """For a constraint that has no message."""
    parameter, wanted = _parameter(result), min(_asked(entry, result), key=str, default=None)
    demand = f"sh:{parameter}" + (
        "" if wanted is None or isinstance(wanted, rdflib.BNode) else f" {prefixed(str(wanted))}"
    )
    subject = " ".join(["{?property}"] * bool(violation.predicate) + ["{?value}"] * (violation.value is not None))
    return f"{subject or 'It'} does not meet this site's {demand}."
