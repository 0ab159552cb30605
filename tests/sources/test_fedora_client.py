"""What Fedora's answers are believed to mean, with a stand-in that lies in the ways that a proxy can."""

import pytest

from fcrepo_lint.config.settings import FedoraSettings, Limits
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, RDF
from fcrepo_lint.sources.fedora.client import N_TRIPLES, Client
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.sources.fedora.throttle import Throttle
from fcrepo_lint.util.errors import Unavailable
from support.receiver import Reply, drip_headers


@pytest.fixture
def repository(receiver):
    def answer(request):
        if request.path.rstrip("/") != "/rest":
            return receiver.below_root(request)
        root = f"<{receiver.url}/rest/>"
        body = f'{root} <{RDF.type}> <{FEDORA.RepositoryRoot}> .\n{root} <{FEDORA.created}> "{receiver.created}" .\n'
        return Reply(body=body.encode(), headers={"Content-Type": N_TRIPLES})

    receiver.answer, receiver.created, receiver.below_root = answer, "2020-01-01T00:00:00Z", lambda request: Reply(404)
    return Repository(FedoraSettings(url=f"{receiver.url}/rest"), Limits())


def test_a_copy_made_early_accepts_no_other_repository(repository, receiver):
    sweeping = repository.slowed(1000)
    repository.verify()
    receiver.created = "2026-01-01T00:00:00Z"

    with pytest.raises(Unavailable, match="Another repository"):
        sweeping.fetch("/a")


@pytest.mark.parametrize("status", [404, 410])
@pytest.mark.parametrize("guess", [None, True, False])
def test_absence_is_believed_only_while_the_root_answers(repository, receiver, status, guess):
    receiver.below_root = lambda request: Reply(status)
    assert repository.fetch("/a", is_binary=guess).summary.is_gone

    receiver.answer = lambda request: Reply(status)
    with pytest.raises(Unavailable, match="does not answer as the root"):
        repository.fetch("/a", is_binary=guess)


def test_a_binary_whose_description_is_hidden_is_not_gone(repository, receiver):
    binary = Reply(headers={"Link": f'<{LDP.NonRDFSource}>; rel="type"'})
    receiver.below_root = lambda request: Reply(404) if "metadata" in request.path else binary

    with pytest.raises(Unavailable, match="exists, but its description does not"):
        repository.fetch("/scan")


def test_a_resource_that_is_always_refused_stops_holding_the_others_up(receiver, monkeypatch):
    monkeypatch.setattr(Throttle, "_wait_for_pause", lambda throttle: None)
    receiver.answer = lambda request: Reply(503 if request.path == "/bad" else 200)
    client = Client(FedoraSettings(url=receiver.url), 1000)

    for path in ("/bad", "/bad", "/good", "/bad"):
        client.head(path)

    assert [request.path for request in receiver.requests] == ["/bad"] * 6 + ["/good", "/bad"]
    assert client._throttle.has_recovered


def test_headers_that_drip_run_into_the_timeout(receiver):
    receiver.answer = drip_headers

    with pytest.raises(Unavailable, match="Cannot reach Fedora"):
        Client(FedoraSettings(url=receiver.url, timeout=0.5), 1000).head("/a")


def cookies_sent(receiver, replies):
    replies = list(replies)
    client = Client(FedoraSettings(url=receiver.url), 1000)
    for reply in [*replies, Reply(404)]:
        receiver.answer = lambda request, reply=reply: reply
        client.get("/a")
    return [request.headers["Cookie"] for request in receiver.requests]


def described(*cookies):
    return Reply(headers=[("Content-Type", N_TRIPLES), *(("Set-Cookie", cookie) for cookie in cookies)])


def test_a_session_is_reused_under_its_latest_name_and_no_other_cookie_is(receiver):
    replies = [
        described("JSESSIONID=one.node0; Path=/fcrepo", "rememberMe=deleteMe; Max-Age=0"),
        described(),
        Reply(404),
        described("tracker=1", "JSESSIONID=two"),
    ]

    assert cookies_sent(receiver, replies) == [None, *["JSESSIONID=one.node0"] * 3, "JSESSIONID=two"]


@pytest.mark.parametrize(
    "unusual",
    [Reply(401), Reply(403), Reply(302), Reply(500), Reply(headers={"Content-Type": "text/html"})],
    ids=["401", "403", "302", "500", "login page"],
)
def test_a_session_is_given_up_after_an_unusual_answer(receiver, unusual):
    assert cookies_sent(receiver, [described("JSESSIONID=one"), unusual]) == [None, "JSESSIONID=one", None]


def test_every_link_header_is_read_and_a_body_that_looks_like_them_is_left_alone(receiver):
    types = [f"urn:type:{number}" for number in range(2000)]
    links = [("Link", f'<{each}>;rel="type"') for each in types]
    body = b"Link: one\r\nLink: two\r\n"
    receiver.answer = lambda request: Reply(body=body, headers=[*links[:3], ("Content-Type", N_TRIPLES), *links[3:]])

    answer = Client(FedoraSettings(url=receiver.url), 1000).get("/a")

    assert (answer.types, answer.body) == (types, body)


def test_headers_that_nothing_reads_take_no_other_with_them(receiver):
    headers = [
        ("Link", '<urn:one>;rel="type"'),
        ("Vary", "Prefer"),
        ("Link", '<urn:two>;rel="type"'),
        ("Content-Type", N_TRIPLES),
        ("Allow", "GET,\r\n HEAD"),
        ("Vary", "Accept"),
    ]
    receiver.answer = lambda request: Reply(body=b"Vary: one\r\nAllow: two\r\n", headers=headers)

    answer = Client(FedoraSettings(url=receiver.url), 1000).get("/a")

    assert (answer.types, answer.body) == (["urn:one", "urn:two"], b"Vary: one\r\nAllow: two\r\n")
    assert answer.headers["Content-Type"] == N_TRIPLES


def test_an_answer_of_endless_headers_that_nothing_reads_is_refused(receiver):
    receiver.answer = lambda request: Reply(headers=[("Vary", "Prefer")] * 500)

    with pytest.raises(Unavailable):
        Client(FedoraSettings(url=receiver.url), 1000).get("/a")


def test_the_advice_on_a_403_names_the_role(repository, receiver):
    receiver.below_root = lambda request: Reply(403)

    with pytest.raises(Unavailable, match="the role fedoraUser"):
        repository.fetch("/a")


def behind_tomcat(receiver, book):
    """Tomcat itself answers 400 to a path with a backslash, and Jetty 12 to one with a percent sign too."""

    def answer(request):
        if "%5C" in request.path or "%25" in request.path:
            return Reply(400)
        return book if request.path == "/rest/book" else Reply(404)

    receiver.below_root = answer


def book_that(receiver, predicate, name):
    triple = f"<{receiver.url}/rest/book> <{predicate}> <{receiver.url}/rest/book/{name}> .\n"
    return Reply(body=triple.encode(), headers={"Content-Type": N_TRIPLES})


@pytest.mark.parametrize("guess", [None, True, False])
@pytest.mark.parametrize("path", ["/book/a\\b", "/book/a%5Cb", "/book/a\\b/c", "/book/no/a\\b", "/a\\b"])
def test_a_path_that_the_server_refuses_is_missing_if_nothing_contains_it(repository, receiver, path, guess):
    behind_tomcat(receiver, book_that(receiver, "http://pcdm.org/models#hasFile", "a%5Cb"))

    assert repository.fetch(path, is_binary=guess).summary.is_gone


@pytest.mark.parametrize("name", ["a%5Cb", "a%5cb", "a\\u005Cb", "skipped/a%5Cb"])
def test_a_resource_whose_path_the_server_refuses_is_not_called_missing(repository, receiver, name):
    behind_tomcat(receiver, book_that(receiver, LDP.contains, name))

    with pytest.raises(Unavailable, match="refuses a character in this path"):
        repository.fetch("/book/skipped/a\\b" if "skipped" in name else "/book/a\\b")


@pytest.mark.parametrize("book", [Reply(500), Reply(403), Reply(400), Reply(headers={"Content-Type": "text/html"})])
def test_a_refused_path_is_not_called_missing_while_its_container_cannot_be_read(repository, receiver, book):
    behind_tomcat(receiver, book)

    with pytest.raises(Unavailable):
        repository.fetch("/book/a\\b")


def test_any_other_400_is_not_taken_for_absence(repository, receiver):
    receiver.below_root = lambda request: Reply(400)

    with pytest.raises(Unavailable, match="answered 400"):
        repository.fetch("/a")
