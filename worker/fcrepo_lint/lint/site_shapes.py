"""Loading a site's own SHACL files, and refusing those that could not work."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from hashlib import sha256
from itertools import pairwise
from pathlib import Path

import rdflib
from pyshacl import ShapesGraph
from pyshacl.entrypoints import meta_validate
from pyshacl.pytypes import SHACLExecutor
from rdflib.term import Node

from fcrepo_lint.config.settings import Limits
from fcrepo_lint.lint.constraints import TARGETS, asks_only_whether_any, words_of
from fcrepo_lint.lint.terms import rdflib_graph, text_at
from fcrepo_lint.model import pcdm
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.parsing import read_rdf
from fcrepo_lint.model.rdf import with_stable_blanks
from fcrepo_lint.model.text import nearest, shorten
from fcrepo_lint.model.vocabulary import LDP, LINT, RDF, RDFS, SH, VIEW, local_name, prefixed

_ANNOTATIONS = LINT.terms("code name summary why help bad good versioning exampleSettings")
_SHACL_TERMS = {str(term) for term in dir(rdflib.SH)} | SH.terms("and class in not or")
_SPARQL_NOISE = re.compile(r'"(?:[^"\\]|\\.)*"|\'(?:[^\'\\]|\\.)*\'|<[^<>\s]*>|#.*')


@dataclass(frozen=True, kw_only=True)
class SiteShapes:
    """All the files as one graph, so that one may use another's shapes."""

    graph: rdflib.Graph
    # Each shape that has a target, with the file that it is in and that file's prefixes.
    roots: list[tuple[Node, Path, dict[str, str]]]
    digest: str


def load_site_shapes(files: Sequence[Path], limits: Limits) -> SiteShapes:
    merged, roots = rdflib.Graph(bind_namespaces="none"), []
    graphs, digest = {}, sha256()
    for file in dict.fromkeys(files):
        parsed = read_rdf(str(file), limits)
        digest.update(parsed.text.encode(errors="replace"))
        graphs[file] = graph = rdflib_graph(with_stable_blanks(parsed.triples, file.name))
        _refuse(file, _misspelt_terms(graph))
        _refuse(file, _fetching_queries(graph))
        _refuse(file, _ill_formed(graph))
        _refuse(file, _reading_beyond_the_view(graph))
        merged += graph
        roots += [(node, file, parsed.prefixes) for node in _targeting(graph)]
    for file, graph in graphs.items():
        _refuse(file, _failing_on_trial(merged, graph))
        is_used = any(root[1] == file for root in roots) or any(
            (None, None, node) in merged - graph for node in graph.subjects()
        )
        _refuse(file, iter(() if is_used else ["no shape in it has a target, such as sh:targetClass"]))
    return SiteShapes(graph=merged, roots=roots, digest=digest.hexdigest())


def _refuse(file: Path, faults: Iterator[str]) -> None:
    if fault := next(faults, None):
        raise Failure(f"The shapes in {file} cannot be used: {shorten(' '.join(fault.split()), 300).rstrip('.')}.")


def _targeting(graph: rdflib.Graph) -> list[Node]:
    explicit = {node for target in TARGETS for node in graph.subjects(rdflib.URIRef(target))}
    classes = {
        *graph.subjects(rdflib.RDF.type, rdflib.URIRef(RDFS.Class)),
        *graph.subjects(rdflib.RDF.type, rdflib.OWL.Class),
    }
    return sorted(explicit | (classes & set(graph.subjects(rdflib.RDF.type, rdflib.SH.NodeShape))), key=str)


def _misspelt_terms(graph: rdflib.Graph) -> Iterator[str]:
    """SHACL passes over a term that it does not know, which would make a check that cannot fail."""
    for namespace, known in ((SH.iri, _SHACL_TERMS), (LINT.iri, _ANNOTATIONS)):
        for term in sorted({str(node) for triple in graph for node in triple[1:] if isinstance(node, rdflib.URIRef)}):
            if term.startswith(namespace) and term not in known and term != namespace:
                close = nearest(local_name(term), map(local_name, known))
                yield f"there is no term {prefixed(term)}" + (
                    f"; the nearest is {prefixed(namespace + close)}" if close else ""
                )


def _fetching_queries(graph: rdflib.Graph) -> Iterator[str]:
    for predicate in (rdflib.SH.select, rdflib.SH.ask):
        for query in graph.objects(None, predicate):
            if re.search(r"(?<![\w?$:])SERVICE\b(?!:)", _SPARQL_NOISE.sub(" ", str(query)), re.IGNORECASE):
                yield "a query has a SERVICE clause, and nothing is ever fetched because a file says so"


def _reading_beyond_the_view(graph: rdflib.Graph) -> Iterator[str]:
    """A path that finds nothing there would flag healthy resources."""
    for path in graph.objects(None, rdflib.SH.path):
        if LDP.contains in words_of(graph, path):
            yield "the view leaves ldp:contains out, so a constraint on it would judge wrongly"
        for link, step in pairwise(map(str, graph.items(path))):
            if link in pcdm.LINKS and step != RDF.type and not step.startswith(VIEW.iri):
                yield f"the view has only the types of what {prefixed(link)} leads to, so a path cannot read on from it"
    for path, predicate in graph.subject_objects(rdflib.SH.inversePath):
        is_plain = isinstance(predicate, rdflib.URIRef) and asks_only_whether_any(graph, path)
        if not is_plain and not str(predicate).startswith(VIEW.iri):
            yield (
                "the view says only whether anything links to a resource, so an sh:inversePath must be the whole path, "
                "of one property, with just sh:minCount 1 or sh:maxCount 0"
            )


def _ill_formed(graph: rdflib.Graph) -> Iterator[str]:
    """By SHACL's own shapes for shapes."""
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
