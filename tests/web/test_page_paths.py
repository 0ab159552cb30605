"""The page takes a path in any form that a librarian may paste."""

import pytest
from prometheus_client import CollectorRegistry

from fcrepo_lint.config.server import ServerSettings
from fcrepo_lint.store import findings
from fcrepo_lint.web.app import make_app
from fcrepo_lint.web.backend import Backend
from support.notices import stored_finding

BASE = "https://library.example/rest"


@pytest.fixture
def get(store):
    held = {"/books/a b": "In books.", "/maps/m": "In maps.", "/rest/maps/m": "In rest."}
    with store.writing() as connection:
        findings.save(connection, [stored_finding(path, message=message) for path, message in held.items()])
    backend = Backend(
        store=store,
        rules=[],
        address_of=lambda path: BASE + path,
        bases=["http://inside/fcrepo/rest"],
        status=None,
        health=dict,
        readiness=dict,
        counters=CollectorRegistry(),
    )
    client = make_app(backend, ServerSettings()).test_client()

    def run(page, **query):
        answer = client.get(page, query_string=query)
        return [message for message in held.values() if message in answer.text], answer

    return run


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("/books/a b", "In books."),
        ("/rest/books/a%20b", "In books."),
        ("/fcrepo/rest/books/a b", "In books."),
        (f"{BASE}/books/a%20b", "In books."),
        (f"{BASE}/maps/m", "In maps."),
        ("/rest/maps/m", "In rest."),
    ],
)
def test_the_filter_and_a_resources_page_find_what_was_meant(get, typed, message):
    assert get("/findings", under=typed)[0] == [message]
    assert get("/findings.csv", under=typed)[0] == [message]
    assert get("/resource", path=typed)[0] == [message]


@pytest.mark.parametrize(("typed", "words"), [("/rest/none", "begins with /rest"), ("http://else/x", "is not under")])
def test_a_path_that_cannot_match_is_refused_with_the_cause(get, typed, words):
    _, answer = get("/findings", under=typed)

    assert (answer.status_code, words in answer.text) == (400, True)
