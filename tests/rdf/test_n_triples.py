from hypothesis import example, given, settings
from hypothesis import strategies as st
from pyoxigraph import RdfFormat

from fcrepo_lint.rdf import graphs
from fcrepo_lint.rdf.n_triples import graph_in, parse_lines
from fcrepo_lint.rdf.vocabulary import RDF, XSD

IRIS = st.text("ab:/#%.é >\\", max_size=4).map("<{}>".format) | st.sampled_from(
    [f"<{XSD.string}>", f"<{RDF.langString}>"]
)
TEXTS = st.tuples(
    st.text('a "\\n\t\ré.', max_size=4).map('"{}"'.format), st.just("") | st.just("@EN") | IRIS.map("^^{}".format)
)
LINES = st.tuples(
    IRIS | st.just("_:b"), IRIS, IRIS | TEXTS.map("".join), st.sampled_from([".\n", ".\n", ".\n", ".", "\n"])
)


def outcome(read, text):
    try:
        return read(text)
    except SyntaxError:
        return None


def parsed(text):
    return graphs.parse(text, RdfFormat.N_TRIPLES)


@given(st.lists(LINES.map(" ".join), max_size=2).map("".join))
@example("<a:a> <a:b> <a:c> .\n" * 2)
@example("<a:a> <a:b> _:b .\n")
@example("<a:a> <a:b> <\\u005F:b> .\n")
@settings(max_examples=400)
def test_the_quick_reading_of_triples_gives_what_the_parser_does(text):
    assert outcome(parse_lines, text) == outcome(parsed, text)
    assert outcome(graph_in, text) == outcome(lambda text: graphs.graph_of(parsed(text)), text)
