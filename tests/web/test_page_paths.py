"""The page takes a path in any form that a librarian may paste."""

import pytest

from fcrepo_lint.store import findings
from support.notices import stored_finding
from support.page import client_of

BASE = "https://library.example/rest"


@pytest.fixture
def get(store, simulate):
    held = {"/books/a b": "In books.", "/maps/m": "In maps.", "/rest/maps/m": "In rest."}
    with store.writing() as connection:
        findings.save(connection, [stored_finding(path, message=message) for path, message in held.items()])
    client = client_of(simulate(fedora={"url": "http://inside/fcrepo/rest", "public_url": BASE}).pipeline)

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
