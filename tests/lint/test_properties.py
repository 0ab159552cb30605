import json
from contextlib import suppress

import pyoxigraph
from hypothesis import given
from hypothesis import strategies as st
from pyoxigraph import RdfFormat

from fcrepo_lint.actions.check_files import check_documents
from fcrepo_lint.config.settings import FedoraSettings, Limits
from fcrepo_lint.intake.message import Message, UnreadableMessage, read_event
from fcrepo_lint.jobs.replay.files import RecordedEvents
from fcrepo_lint.model.tasks import Event
from fcrepo_lint.rdf.parsing import parse_rdf
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.sources.files.document import document_of
from fcrepo_lint.sources.files.index import FileIndex
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Failure
from support.cases import SUITE
from support.turtle import BASE, linter

ADDRESSES = Addresses(FedoraSettings(url="http://h/rest"))
SYNTAXES = [
    RdfFormat.TURTLE,
    RdfFormat.N_TRIPLES,
    RdfFormat.N_QUADS,
    RdfFormat.TRIG,
    RdfFormat.RDF_XML,
    RdfFormat.JSON_LD,
]

PIECES = [
    "http://h/rest",
    "info:fedora",
    "/",
    "..",
    "%",
    "%2e",
    "%2F",
    "%00",
    "%ff",
    "#",
    "?",
    "fcr:metadata",
    "\0",
    "\ud800",
    "²",
    "[",
    "0001-01-01",
]
awkward_text = st.lists(st.sampled_from(PIECES) | st.text(max_size=4), max_size=8).map("".join)
keys = st.sampled_from(
    ["id", "object", "type", "actor", "name", "isPartOf", "published", "wasGeneratedBy", "atTime", "headers", "body"]
)
any_json = st.recursive(
    st.none() | st.integers() | awkward_text | st.just("Person"),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner, max_size=4),
)
header_names = st.sampled_from(
    [
        "CamelFcrepoUri",
        *(f"org.fcrepo.jms.{name}" for name in ("identifier", "baseURL", "timestamp", "user", "eventType")),
    ]
)
names = st.text(
    st.characters(exclude_characters="/\0", exclude_categories=["Cs"]), min_size=1, max_size=12
) | st.sampled_from(["%20", "a b", "+", ";"])
plain_paths = st.lists(names.filter(lambda name: name not in (".", "..")), max_size=4).map(
    lambda segments: "/" + "/".join(segments)
)


def is_sound(event):
    return (
        isinstance(event, Event)
        and paths.normalise(event.path) == event.path
        and bool(f"{event}{event.actor}{event.spelling}".encode())
    )


@given(
    st.dictionaries(header_names, awkward_text, max_size=3),
    st.binary(max_size=40) | any_json.map(lambda body: json.dumps(body).encode()),
)
def test_a_message_is_read_or_is_unreadable(headers, body):
    with suppress(UnreadableMessage):
        assert is_sound(read_event(Message(headers, body), ["http://h/rest"]))


@given(st.lists(awkward_text | any_json.map(json.dumps), max_size=5).map("\n".join))
def test_each_line_of_a_replay_is_an_event_or_a_failure(text):
    assert all(
        isinstance(each, Failure) or is_sound(each)
        for each in RecordedEvents(text, "file", ["http://h/rest"], Limits())
    )


@given(awkward_text)
def test_no_iri_leads_outside_the_base(below):
    for path in ADDRESSES.candidate_paths("http://h/rest" + below):
        assert ADDRESSES.url(path).startswith("http://h/rest/")
        assert not {".", ".."} & set(path.split("/"))


@given(plain_paths)
def test_encoding_a_path_round_trips(path):
    assert paths.candidate_paths(paths.encode(path))[0] == path
    assert paths.encode(path).isascii()
    assert not set(" ?#;\r\n") & set(paths.encode(path))


@given(
    st.lists(
        st.sampled_from(
            ["<", ">", "<<", "{", "[", '"', "@prefix", "<?xml ", "<!DOCTYPE ", "<a xmlns='x'>", "<a> ", "."]
        )
        | st.text(max_size=3),
        max_size=12,
    )
)
def test_a_file_is_read_or_is_refused(pieces):
    with suppress(Failure):
        assert isinstance(parse_rdf("".join(pieces), "file", BASE, Limits()).triples, list)


@given(st.lists(st.sampled_from(SUITE["case"]), min_size=1, max_size=3), st.sampled_from(SYNTAXES), st.randoms())
def test_findings_depend_on_neither_the_order_of_triples_nor_the_syntax(cases, syntax, chance):
    def findings(text):
        document = document_of(parse_rdf(text, "file", BASE, Limits()), linter().dialect.translate)
        return {finding for verdict in check_documents(FileIndex([document]), linter()) for finding in verdict.findings}

    # Cases use the same few names, so together they make resources that no one wrote by hand.
    turtle = SUITE["prefixes"] + "\n".join(case["turtle"] for case in cases) + "<s> pcdm:hasFile [ a pcdm:Object ] ."
    quads = list(pyoxigraph.parse(turtle, RdfFormat.TURTLE, base_iri=BASE))
    chance.shuffle(quads)

    assert findings(pyoxigraph.serialize(quads, format=syntax).decode()) == findings(turtle)
