"""An answer is read whole or not at all, and never passes for that of another request."""

import gzip
import threading

import pytest

from fcrepo_lint.config.settings import FedoraSettings
from fcrepo_lint.sources.fedora.client import N_TRIPLES, Client
from fcrepo_lint.util.errors import Unavailable
from support.receiver import Reply

OK = f"HTTP/1.1 200 OK\r\nContent-Type: {N_TRIPLES}\r\n".encode()
CHUNKED = OK + b"Transfer-Encoding: chunked\r\n\r\n"
RDF = {"Content-Type": N_TRIPLES}


@pytest.fixture
def client(receiver):
    return Client(FedoraSettings(url=receiver.url, timeout=30), 1000)


def answer_with(receiver, raw):
    """And then hang up."""
    receiver.answer = lambda request: request.raw.wfile.write(raw) and None


def ports(receiver):
    return [request.raw.client_address[1] for request in receiver.requests]


@pytest.mark.parametrize(
    "raw",
    [
        OK + b"Content-Length: 4\r\n\r\nbody",
        OK + b"content-length:4\n\nbody",
        OK + b"Content-Length: 4, 4\r\n\r\nbody and more",
        OK + b"\r\nbody",
        CHUNKED + b"1\r\nb\r\n3;x=y\r\nody\r\n0\r\nTrailer: one\r\n\r\n",
        b"HTTP/1.1 100 Continue\r\nContent-Type: text/html\r\n\r\n" + OK + b"Content-Length: 4\r\n\r\nbody",
        OK + b"Allow: GET,\r\n Content-Length: 1\r\nContent-Length: 4\r\n\r\nbody",
    ],
    ids=["length", "loosely written", "length twice", "until it closes", "chunks", "after 100", "folded"],
)
def test_each_way_to_frame_a_body_is_read(receiver, client, raw):
    answer_with(receiver, raw)

    answer = client.get("/a")

    assert (answer.status, answer.headers["content-TYPE"], answer.body) == (200, N_TRIPLES, b"body")


@pytest.mark.parametrize(
    "raw",
    [
        OK + b"Content-Length: 5\r\n\r\nbody",
        OK + b"Content-Length: 5, 5\r\n\r\nbody",
        OK + b"Content-Length: 4\r\nContent-Length: 5\r\n\r\nbody",
        CHUNKED + b"4\r\nbody\r\n",
        CHUNKED + b"9\r\nbody",
        OK,
        b"HTTP/1.1 404 Not Found\r\nDa",
        OK + b"Link: " + b"x" * 70_000 + b"\r\n\r\n",
        OK + (b"Link: " + b"x" * 60_000 + b"\r\n") * 80 + b"\r\n",
        OK + b"Content-Encoding: gzip\r\nContent-Length: 24\r\n\r\n" + gzip.compress(b"body")[:15],
        b"SSH-2.0\r\n",
    ],
    ids=lambda raw: repr(raw.removeprefix(OK)[:40]),
)
def test_an_answer_that_breaks_off_is_no_answer(receiver, client, raw):
    answer_with(receiver, raw)

    with pytest.raises(Unavailable, match="the connection broke off"):
        client.get("/a")


def test_a_body_that_a_proxy_has_compressed_is_read_within_the_limit(receiver, client):
    receiver.answer = lambda request: Reply(
        body=gzip.compress(b"x" * int(request.path[1:])), headers=RDF | {"Content-Encoding": "gzip"}
    )

    assert client.get("/1000").body == b"x" * 1000
    with pytest.raises(Unavailable, match="is over 1,000 bytes"):
        client.get("/1001")
    assert len(set(ports(receiver))) == 1


def test_one_connection_serves_until_a_body_is_left_unread(receiver, client):
    page = Reply(body=b"Log in", headers={"Content-Type": "text/html"})
    replies = {"/a": Reply(body=b"a", headers=RDF), "/gone": Reply(404, b"Not here"), "/page": page}
    receiver.answer = lambda request: replies[request.path]

    bodies = [client.head("/a").body, *(client.get(path).body for path in ("/a", "/gone", "/page", "/a"))]

    assert bodies == [b"", b"a", b"Not here", b"", b"a"]
    assert [port == ports(receiver)[0] for port in ports(receiver)] == [True, True, True, True, False]


def test_what_a_server_sends_to_an_idle_connection_is_not_taken_for_the_next_answer(receiver, client):
    receiver.answer = lambda request: Reply(body=request.path.encode(), headers=RDF)
    client.get("/a")

    receiver.requests[0].raw.wfile.write(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")

    assert client.get("/b").body == b"/b"


def test_a_request_that_is_hung_up_on_is_sent_once_more(receiver, client):
    replies = [Reply(headers=RDF), None, Reply(body=b"again", headers=RDF), None, None]
    receiver.answer = lambda request: replies.pop(0)
    client.get("/a")

    assert client.get("/a").body == b"again"
    with pytest.raises(Unavailable, match="Cannot reach Fedora"):
        client.get("/a")
    assert len(receiver.requests) == 5


def test_the_long_wait_for_one_answer_is_not_passed_on_to_the_next(receiver):
    client, is_over = Client(FedoraSettings(url=receiver.url, timeout=0.2), 1000), threading.Event()
    receiver.answer = lambda request: (request.path == "/slow" or is_over.wait(20)) and Reply(headers=RDF)
    client.get_slowly("/slow", 600)

    with pytest.raises(Unavailable, match="did not answer in time"):
        client.get("/a")
    is_over.set()


def test_a_base_that_needs_encoding_is_encoded_once(receiver):
    Client(FedoraSettings(url=f"{receiver.url}/dépôt/a%20b"), 1000).head("/é;%20")

    assert [request.path for request in receiver.requests] == ["/d%C3%A9p%C3%B4t/a%20b/%C3%A9%3B%2520"]
