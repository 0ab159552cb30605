"""Loading a site's own SHACL files, and refusing those that could not work."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

import rdflib
import structlog
from pyshacl import ShapesGraph
from pyshacl.entrypoints import meta_validate
from pyshacl.pytypes import SHACLExecutor
from rdflib.term import Node

from fcrepo_lint.config.settings import Limits
from fcrepo_lint.lint.constraints import TARGETS, words_of
from fcrepo_lint.lint.site.queries import has_keyword
from fcrepo_lint.lint.site.shape_reads import steps_in_query
from fcrepo_lint.rdf.graphs import with_stable_blanks
from fcrepo_lint.rdf.parsing import read_rdf
from fcrepo_lint.rdf.rdflib_terms import rdflib_graph, text_at
from fcrepo_lint.rdf.vocabulary import LDP, LINT, SH, local_name, prefixed
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import nearest, shorten

log = structlog.get_logger()

_ANNOTATIONS = LINT.terms("code name summary why help bad good versioning optIn slow whole exampleSettings")
_SHACL_TERMS = {str(term) for term in dir(rdflib.SH)} | SH.terms("and class in not or")
_UNSUPPORTED = SH.terms("entailment js JSTarget JSValidator SPARQLFunction")
_NEARLY_SHACL = re.compile(r"https?://(www\.)?w3\.org/ns/shacl(?![-.])", re.IGNORECASE)
_DASH = "http://datashapes.org/dash#"
# Its other terms are hints for forms, and do no harm.
_DASH_CONSTRAINTS = """
    closedByTypes coExistsWith hasValueIn hasValueWithClass nonRecursive reifiableBy rootClass singleLine stem subSetOf
    symmetric uniqueValueForClass uriStart
"""
_READING = SH.terms("path equals disjoint lessThan lessThanOrEquals targetSubjectsOf targetObjectsOf")
_NO_CHILDREN = "the view leaves ldp:contains out, so a constraint on it would judge wrongly"


@dataclass(frozen=True, kw_only=True)
class SiteShapes:
    """All the files as one graph, so that one may use another's shapes."""

    graph: rdflib.Graph
    # Each shape that has a target, with the file that it is in and that file's prefixes.
    roots: list[tuple[Node, Path, dict[str, str]]]
    fingerprint: str


def load_site_shapes(files: Sequence[Path], limits: Limits) -> SiteShapes:
    merged, roots = rdflib.Graph(bind_namespaces="none"), []
    graphs, fingerprint = {}, sha256()
    for file in dict.fromkeys(files):
        parsed = read_rdf(str(file), limits)
        for warning in parsed.warnings:
            log.warning("shapes.doubtful", reason=warning)
        fingerprint.update(parsed.text.encode(errors="replace"))
        graphs[file] = graph = rdflib_graph(with_stable_blanks(parsed.triples, file.name))
        _refuse(file, _misspelt_terms(graph))
        _refuse(file, _misspelt_namespace(graph))
        _refuse(file, _fetching_queries(graph))
        _refuse(file, _ill_formed(graph))
        _refuse(file, _not_run(graph))
        _refuse(file, _reading_children(graph))
        merged += graph
        roots += [(node, file, parsed.prefixes) for node in _targeting(graph)]
    for file, graph in graphs.items():
        _refuse(file, _undefined_shapes(merged, graph))
        _refuse(file, _undefined_constraints(merged, graph))
        _refuse(file, _failing_on_trial(merged, graph))
        _refuse(file, _querying_children(merged, graph))
        is_used = any(root[1] == file for root in roots) or any(
            (None, None, node) in merged - graph for node in graph.subjects()
        )
        _refuse(
            file,
            iter(
                ()
                if is_used or _is_only_a_hierarchy(graph)
                else ["no shape in it has a target, such as sh:targetClass"]
            ),
        )
    return SiteShapes(graph=merged, roots=roots, fingerprint=fingerprint.hexdigest())


def _refuse(file: Path, faults: Iterator[str]) -> None:
    if fault := next(faults, None):
        raise Failure(f"The shapes in {file} cannot be used: {shorten(' '.join(fault.split()), 300).rstrip('.')}.")


def _targeting(graph: rdflib.Graph) -> list[Node]:
    explicit = {node for target in TARGETS for node in graph.subjects(rdflib.URIRef(target))}
    typed = {
        node
        for kind in (rdflib.SH.NodeShape, rdflib.SH.PropertyShape)
        for node in graph.subjects(rdflib.RDF.type, kind)
    }
    return sorted(explicit | {node for node in typed if is_a_class(graph, node)}, key=str)


def is_a_class(graph: rdflib.Graph, shape: Node) -> bool:
    """Such a shape targets its own instances."""
    kinds = graph.objects(shape, rdflib.RDF.type)
    above = {each for kind in kinds for each in graph.transitive_objects(kind, rdflib.RDFS.subClassOf)}
    return not above.isdisjoint({rdflib.RDFS.Class, rdflib.OWL.Class})


def _is_only_a_hierarchy(graph: rdflib.Graph) -> bool:
    has_shapes = any(str(predicate).startswith(SH.iri) for predicate in graph.predicates())
    return not has_shapes and (None, rdflib.RDFS.subClassOf, None) in graph


def _misspelt_terms(graph: rdflib.Graph) -> Iterator[str]:
    """SHACL ignores a term that it does not know, so a misspelt constraint would never fail."""
    for namespace, known in ((SH.iri, _SHACL_TERMS), (LINT.iri, _ANNOTATIONS)):
        for term in sorted({str(node) for triple in graph for node in triple[1:] if isinstance(node, rdflib.URIRef)}):
            if term.startswith(namespace) and term not in known and term != namespace:
                close = nearest(local_name(term), map(local_name, known))
                yield f"there is no term {prefixed(term)}" + (
                    f"; the nearest is {prefixed(namespace + close)}" if close else ""
                )


def _misspelt_namespace(graph: rdflib.Graph) -> Iterator[str]:
    for term in sorted(map(str, set(graph.predicates()))):
        if _NEARLY_SHACL.match(term) and not term.startswith(SH.iri):
            yield f"{term} is no term of SHACL, whose namespace is {SH.iri}"


def _undefined_shapes(merged: rdflib.Graph, own: rdflib.Graph) -> Iterator[str]:
    """Everything conforms to a shape of which nothing is said, so a misspelt name would pass or flag everything."""
    sh = rdflib.SH
    named = set(own.objects(None, sh.node | sh["not"] | sh.qualifiedValueShape))
    named.update(member for each in own.objects(None, sh["and"] | sh["or"] | sh.xone) for member in own.items(each))
    imports = (None, rdflib.OWL.imports, None) in own
    advice = "owl:imports is not followed, so give that file as shapes too" if imports else "check its spelling"
    for node in sorted(named, key=str):
        if isinstance(node, rdflib.URIRef) and (node, None, None) not in merged:
            yield f"no shapes file defines {prefixed(str(node))}, which is used as a shape; {advice}"


def _undefined_constraints(merged: rdflib.Graph, own: rdflib.Graph) -> Iterator[str]:
    """Some editors have DASH built in. Here its constraints run only if a shapes file defines them."""
    for name in _DASH_CONSTRAINTS.split():
        parameter = rdflib.URIRef(_DASH + name)
        if (None, parameter, None) in own and (None, rdflib.SH.parameter / rdflib.SH.path, parameter) not in merged:
            yield f"dash:{name} is not supported, unless a shapes file defines its constraint component"


def _fetching_queries(graph: rdflib.Graph) -> Iterator[str]:
    for query in graph.objects(None, rdflib.SH.select | rdflib.SH.ask):
        if has_keyword(str(query), "SERVICE"):
            yield "a query has a SERVICE clause, and nothing is ever fetched because a file says so"


def _not_run(graph: rdflib.Graph) -> Iterator[str]:
    """pyshacl would silently ignore these features, so the shapes would check less than they say."""
    used = {str(node) for triple in graph for node in triple[1:]}
    yield from (f"{prefixed(term)} is not supported" for term in sorted(_UNSUPPORTED & used))


def _reading_children(graph: rdflib.Graph) -> Iterator[str]:
    """A path that finds nothing there would flag healthy resources."""
    read = [
        word for link in _READING for node in graph.objects(None, rdflib.URIRef(link)) for word in words_of(graph, node)
    ]
    if LDP.contains in read:
        yield _NO_CHILDREN


def _querying_children(merged: rdflib.Graph, own: rdflib.Graph) -> Iterator[str]:
    for node in own.subjects(rdflib.SH.select | rdflib.SH.ask):
        try:
            steps = [step for step, _ in steps_in_query(merged, node)]
        except Exception as error:  # noqa: BLE001 (rdflib's parser raises plain Exceptions)
            yield f"a query does not run ({error})"
        else:
            yield from (_NO_CHILDREN for step in steps if step.predicate == LDP.contains)


def _ill_formed(graph: rdflib.Graph) -> Iterator[str]:
    """Validates the shapes against the SHACL standard's own shapes graph."""
    is_sound, report, text = meta_validate(graph + rdflib.Graph(), inference="none")
    if not is_sound and not isinstance(report, rdflib.Graph):
        yield str(text)
    elif not is_sound:
        for result in sorted(
            report.subjects(rdflib.SH.resultMessage), key=lambda each: text_at(report, each, SH.resultMessage)
        ):
            path = report.value(result, rdflib.SH.resultPath)
            where = (
                f"{prefixed(str(path))} is ill-formed" if isinstance(path, rdflib.URIRef) else "a shape is ill-formed"
            )
            yield f"{where} ({text_at(report, result, SH.resultMessage)})"


def _failing_on_trial(merged: rdflib.Graph, own: rdflib.Graph) -> Iterator[str]:
    """pyshacl reads a pattern or a query only when it first runs it, so each shape is run once on a made-up node."""
    node, nothing = rdflib.URIRef("urn:fcrepo-lint:trial"), rdflib.Graph()
    try:
        for shape in ShapesGraph(merged).shapes:
            if (shape.node, None, None) in own:
                shape.set_advanced(True)
                shape.focus_nodes(nothing)
                shape.validate(SHACLExecutor(advanced_mode=True), nothing, focus=node)
    except Exception as error:  # noqa: BLE001 (rdflib's parser raises plain Exceptions)
        yield f"a shape does not run ({str(error).partition('For reference')[0]})"
