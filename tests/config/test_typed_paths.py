"""Paths as people give them, which may have been copied from a resource's URL."""

import pytest

from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import FedoraSettings, RulesSettings
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.util.errors import Failure

ADDRESSES = Addresses(FedoraSettings(url="http://h/fcrepo/rest", public_url="https://public/rest"))


@pytest.mark.parametrize(
    ("typed", "held", "meant"),
    [
        ("/fcrepo/rest/books", ["/books"], "/books"),
        ("fcrepo/rest/books/fcr:metadata", ["/books"], "/books"),
        ("/fcrepo/rest/", ["/"], "/"),
        ("/fcrepo/rest/my%20books", ["/my books"], "/my books"),
        ("/my%20books", ["/my books"], "/my books"),
        ("/my%20books", [], "/my%20books"),
        ("/rest/books", ["/books"], "/books"),
        ("/rest/books", ["/books", "/rest/books"], "/rest/books"),
        (" /books", [], "/books"),
        ("/restored", ["/"], "/restored"),
        ("https://public/rest/rest/books", ["/books"], "/rest/books"),
    ],
)
def test_a_path_is_read_as_what_the_repository_holds(typed, held, meant):
    assert ADDRESSES.typed_path(typed, held.__contains__) == meant


def test_a_path_that_begins_like_the_base_and_names_nothing_known_is_refused():
    with pytest.raises(Failure, match=r"begins with /fcrepo/rest, .* give /books\."):
        ADDRESSES.typed_path("/fcrepo/rest/books")


def test_the_last_segment_of_the_base_is_known_for_what_it_is_too():
    addresses = Addresses(FedoraSettings(url="http://h/fcrepo/rest"))

    assert addresses.typed_path("/rest/books", ["/books"].__contains__) == "/books"
    with pytest.raises(Failure, match="begins with /rest, "):
        validated(RulesSettings, {"exclude": ["/rest/books"]}, None, bases=[addresses.base])
