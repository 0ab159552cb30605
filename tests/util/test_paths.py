import pytest

from fcrepo_lint.config.settings import FedoraSettings
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.util import paths

ADDRESSES = Addresses(FedoraSettings(url="http://fedora/rest/", aliases=["https://old.example/fcrepo/rest"]))


@pytest.mark.parametrize(
    ("iri", "candidate_paths"),
    [
        ("http://fedora/rest", ["/"]),
        ("http://fedora/rest/", ["/"]),
        ("http://fedora/rest/a/fcr:metadata", ["/a"]),
        ("http://fedora/rest/a#part", ["/a"]),
        ("https://old.example/fcrepo/rest/a+b", ["/a+b"]),
        ("http://fedora/rest/a%20b", ["/a b", "/a%20b"]),
        ("http://fedora/rest/a%20b/c%20d", ["/a b/c d", "/a%20b/c%20d", "/a%20b/c d", "/a b/c%20d"]),
        ("http://fedora/rest/a/fcr:versions/20200101000000", []),
        ("http://fedora/rest-other/a", []),
        ("http://fedora/rest/../a", []),
        ("http://fedora/rest/%2E%2E/a", []),
        ("http://elsewhere/rest/a", []),
    ],
)
def test_what_an_iri_may_name(iri, candidate_paths):
    assert ADDRESSES.candidate_paths(iri) == candidate_paths


def test_a_name_full_of_escapes_has_few_readings():
    assert len(paths.candidate_paths("/" + "a%20" * 300)) == 16


@pytest.mark.parametrize(
    ("glob", "path", "matches"),
    [
        ("/a/*", "/a/b", True),
        ("/a/*", "/a/b/c", False),
        ("/a/*", "/a", False),
        ("/a/**/page?", "/a/page1", True),
        ("/a/**/page?", "/a/b/c/page1", True),
        ("/a.b", "/axb", False),
    ],
)
def test_globs(glob, path, matches):
    assert paths.matches(path, glob) is matches


def test_under_means_whole_segments():
    assert paths.is_under("/book/1", "/book")
    assert not paths.is_under("/books/1", "/book")
