"""One RDF file, read into descriptions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from fcrepo_lint.config.settings import Limits
from fcrepo_lint.rdf import graphs, pcdm
from fcrepo_lint.rdf.graphs import Graph, Properties, Triple
from fcrepo_lint.rdf.parsing import Parsed, read_rdf
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, RDF
from fcrepo_lint.sources.files.export import RdfFile
from fcrepo_lint.sources.files.lines import subject_lines
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import counted, shorten

_DESCRIPTION = "/fcr:metadata"

Translate = Callable[[str, Properties], Properties]


@dataclass(frozen=True, kw_only=True)
class Document:
    file: RdfFile
    name: str
    graph: Graph
    warnings: Sequence[str]
    # Worked out only for a file that has findings.
    lines: Callable[[], dict[str, int]]


class _Once:
    """Like `functools.cache`, but it can be sent to another process."""

    def __init__(self, work_out: Callable[[], dict[str, int]]) -> None:
        self._work_out = work_out
        self._lines: dict[str, int] | None = None

    def __call__(self) -> dict[str, int]:
        if self._lines is None:
            self._lines = self._work_out()
        return self._lines


def read_document(file: RdfFile, limits: Limits, translate: Translate) -> Document:
    parsed = read_rdf(file.name, limits)
    # A pipe cannot be read twice. Any other file is, so that its text need not be kept.
    again = partial(_lines_in, file.name, limits) if Path(file.name).is_file() else None
    return document_of(parsed, translate, file, again)


def document_of(
    parsed: Parsed, translate: Translate, file: RdfFile | None = None, lines: Callable[[], dict[str, int]] | None = None
) -> Document:
    # One spelling of the name, since it goes into the ids of findings about blank nodes.
    scope = str(Path(parsed.name.removeprefix(f"{Path.cwd()}/")))
    graph = graphs.graph_of(map(_about_binary, parsed.triples), scope, parsed.base)
    graph = {subject: translate(subject, properties) for subject, properties in graph.items()}
    return Document(
        file=file or RdfFile(name=parsed.name),
        name=parsed.name,
        graph=graph,
        warnings=[*parsed.warnings, *_unchecked_parts(parsed.name, graph)],
        lines=_Once(lines or partial(subject_lines, parsed.text, parsed.base)) if parsed.has_lines else dict,
    )


def _unchecked_parts(name: str, graph: Graph) -> Iterator[str]:
    """Turtle that is written by hand often names everything under a prefix that ends in #."""
    parts = [node for node in graph if "#" in node and not pcdm.CLASSES.isdisjoint(graph[node].get(RDF.type, ()))]
    if parts:
        count, example = counted(len(parts), "PCDM resource"), shorten(min(parts), 100)
        yield (
            f"{name} has {count} with # in the name, such as <{example}>. In Fedora that is a part of another "
            "resource, so the built-in rules do not check it; write / in place of #."
        )


def _lines_in(file: str, limits: Limits) -> dict[str, int]:
    try:
        parsed = read_rdf(file, limits)
    except Failure:
        return {}
    return subject_lines(parsed.text, parsed.base)


def _about_binary(triple: Triple) -> Triple:
    """A binary and its description are one resource, named by the binary's IRI."""
    subject, predicate, value = triple
    if predicate == FEDORA.hasBinary and subject == f"{value}{_DESCRIPTION}":
        predicate, value = RDF.type, LDP.NonRDFSource
    return (
        subject.removesuffix(_DESCRIPTION),
        predicate,
        value.removesuffix(_DESCRIPTION) if isinstance(value, str) else value,
    )
