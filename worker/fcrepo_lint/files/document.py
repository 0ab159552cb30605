"""One RDF file, read into descriptions."""

from dataclasses import dataclass
from pathlib import Path

from pyoxigraph import RdfFormat

from fcrepo_lint.model import rdf
from fcrepo_lint.model.decoding import NotText, decode
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.rdf import Graph, Triple

_DESCRIPTION = "/fcr:metadata"


@dataclass(frozen=True, kw_only=True)
class Document:
    name: str
    graph: Graph


def read_document(file: Path) -> Document:
    try:
        text = decode(file.read_bytes())
    except OSError as error:
        raise Failure(f"{file}: cannot be read ({error.strerror}); check the path and its permissions.") from None
    except NotText as error:
        raise Failure(f"{file} {error}; save it as UTF-8.") from None
    return parse_document(text, str(file), file.absolute().as_uri())


def parse_document(text: str, name: str, base: str) -> Document:
    try:
        triples = rdf.parse(text, RdfFormat.TURTLE, base)
    except SyntaxError as error:
        cause = error.msg.partition(": ")[2] or error.msg
        raise Failure(f"{name}:{error.lineno}: this is not valid Turtle ({cause}); mend that line.") from None
    return Document(name=name, graph=rdf.graph_of(map(_about_binary, triples), scope=name))


def _about_binary(triple: Triple) -> Triple:
    """A binary and its description are one resource, named by the binary's IRI."""
    subject, predicate, value = triple
    if isinstance(value, str):
        value = value.removesuffix(_DESCRIPTION)
    return subject.removesuffix(_DESCRIPTION), predicate, value
