"""Running a site's SPARQL on the linked graph, which fetches what each pattern asks for."""

import re
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import rdflib
import rdflib.plugins.sparql
from rdflib.plugins.sparql import CUSTOM_EVALS, prepareQuery
from rdflib.plugins.sparql.evaluate import evalBGP
from rdflib.plugins.sparql.sparql import Query
from rdflib.store import Store
from rdflib.term import Node

from fcrepo_lint.lint.site.linked_graph import LinkedGraph
from fcrepo_lint.lint.view.graph import DERIVED_CLASSES
from fcrepo_lint.rdf.graphs import Literal, Term
from fcrepo_lint.rdf.rdflib_terms import to_node, to_term
from fcrepo_lint.rdf.vocabulary import RDF

# Otherwise a FROM clause in a shape's query would be fetched.
rdflib.plugins.sparql.SPARQL_LOAD_GRAPHS = False

_NOISE = re.compile(r'"(?:[^"\\]|\\.)*"|\'(?:[^\'\\]|\\.)*\'|<[^<>\s]*>|#.*')
# With any of these keywords, a query can give a result because a statement is absent.
_TESTS_ABSENCE = "ASK|EXISTS|MINUS|OPTIONAL|GROUP|COUNT|SUM|MIN|MAX|AVG|SAMPLE|GROUP_CONCAT|LIMIT"
# rdflib's parser is not safe in threads, and nor is a parsed query, so each thread keeps its own.
_parsing, _per_thread = threading.Lock(), threading.local()


class CheckFailed(Exception):
    """pyshacl or rdflib could not run a site's constraint on this data."""


@contextmanager
def failing_clearly(graph: rdflib.Graph) -> Iterator[None]:
    """Distinguishes a failure of the source from an error in the shape, even if rdflib has swallowed it."""
    try:
        yield
    except Exception as error:
        raise CheckFailed(str(error)) from error
    finally:
        if isinstance(graph.store, _LinkedStore) and graph.store.failure:
            raise graph.store.failure


def has_keyword(query: str, keywords: str) -> bool:
    return bool(re.search(rf"(?<![\w?$:])({keywords})\b(?!:)", _NOISE.sub(" ", query), re.IGNORECASE))


def parse_query(text: str, prefixes: Mapping[str, str] | None = None) -> Query:
    with _parsing:
        return prepareQuery(text, initNs=prefixes)


class QueryGraph(rdflib.Graph):
    """For one run of one constraint or target."""

    def __init__(self, linked: LinkedGraph, bindings: Mapping[str, Node] | None = None) -> None:
        self._linked_store, self._bindings = _LinkedStore(linked), bindings or {}
        super().__init__(self._linked_store, bind_namespaces="none")
        self.minds_absence = False

    @property
    def met_unknown(self) -> bool:
        return self._linked_store.met_unknown

    def query(self, text: str, initBindings: Mapping[str, Node] | None = None) -> Any:  # type: ignore[override]  # noqa: N803
        parsed = vars(_per_thread).setdefault("queries", {})
        if text not in parsed:
            parsed[text] = parse_query(text), has_keyword(text, _TESTS_ABSENCE)
        query, minds_absence = parsed[text]
        self.minds_absence |= minds_absence
        bindings: Any = {**self._bindings, **(initBindings or {})}
        return super().query(query, initBindings=bindings)


class _LinkedStore(Store):
    def __init__(self, linked: LinkedGraph) -> None:
        super().__init__()
        self._linked, self.met_unknown = linked, False
        self.failure: Exception | None = None

    def triples(self, pattern: Any, context: Any = None) -> Iterator[Any]:
        subject, value = (None if node is None else self._linked.same(to_term(node)) for node in pattern[::2])
        predicate = None if pattern[1] is None else str(pattern[1])
        try:
            matches = list(self._matching(subject, predicate, value))
        except Exception as error:
            self.failure = error
            raise
        for found in matches:
            yield (
                tuple(to_node(term) if given is None else given for given, term in zip(pattern, found, strict=True)),
                (),
            )

    def _matching(self, subject: Term | None, predicate: str | None, value: Term | None) -> Iterator[tuple[Term, ...]]:
        if subject is None and predicate and value is not None:
            subjects, is_complete = self._linked.subjects(value, predicate)
            self.met_unknown |= not is_complete
            yield from ((each, predicate, value) for each in subjects)
            return
        for node in self._linked.search(predicate, value) if subject is None else [subject]:
            for key, values in self._stated(node, predicate, value).items():
                yield from ((node, key, each) for each in values if value in (None, each))

    def _stated(self, node: Term, predicate: str | None, value: Term | None) -> Mapping[str, Sequence[Term]]:
        if predicate is None:
            properties, is_complete = self._linked.statements(node)
        else:
            if predicate == RDF.type and not isinstance(node, Literal) and value in DERIVED_CLASSES:
                self._linked.derive(node)
            values, is_complete = self._linked.objects(node, predicate)
            properties = {predicate: values}
        self.met_unknown |= not is_complete
        return properties


def _evaluate(context: Any, part: Any) -> Iterator[Any]:
    if part.name != "BGP" or not isinstance(context.graph, QueryGraph):
        raise NotImplementedError  # That is how rdflib is told to evaluate it itself.
    return evalBGP(context, _outwards(context, list(part.triples)))


def _outwards(context: Any, patterns: list[Any]) -> list[Any]:
    """Orders the patterns to follow links from bound variables.

    Starting with `?file a pcdm:File` would need a search.
    """
    ordered: list[Any] = []

    def cost(pattern: Any) -> tuple[bool, bool, bool]:
        subject, _, value = (context[node] is not None or any(node in each for each in ordered) for node in pattern)
        is_link = isinstance(pattern[2], rdflib.Variable | rdflib.BNode)
        return not subject, not value, not is_link

    while patterns:
        ordered.append(min(patterns, key=cost))
        patterns.remove(ordered[-1])
    return ordered


CUSTOM_EVALS["fcrepo-lint"] = _evaluate
