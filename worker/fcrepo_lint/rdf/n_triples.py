"""Reading N-Triples, the form in which Fedora both stores and serves its RDF."""

import re

from pyoxigraph import RdfFormat

from fcrepo_lint.rdf import graphs
from fcrepo_lint.rdf.graphs import Graph, Literal, Triple
from fcrepo_lint.rdf.vocabulary import RDF, XSD

_IRI = r"<([!#-;=?-\[\]_a-z~]+)>"
_PLAIN_LINE = re.compile(rf'^{_IRI} {_IRI} (?:{_IRI}|"([^"\\\r\n]*)"(?:\^\^(?!<{RDF.iri}){_IRI})?) \.\n', re.MULTILINE)


def parse_lines(text: str) -> list[Triple]:
    """Raises SyntaxError. A regular expression reads plain lines four times as fast as the parser does."""
    lines = _PLAIN_LINE.findall(text)
    if len(lines) != text.count("\n") or text[-1:] not in "\n":
        return graphs.parse(text, RdfFormat.N_TRIPLES)
    return [(subject, key, iri or Literal(said, datatype or XSD.string)) for subject, key, iri, said, datatype in lines]


def graph_in(text: str) -> Graph:
    """Raises SyntaxError."""
    triples = parse_lines(text)
    # Only an escape can hide the mark of a blank node.
    may_have_blanks = "_:" in text or "\\" in text
    return graphs.graph_of(triples) if may_have_blanks else graphs.grouped(dict.fromkeys(triples))
