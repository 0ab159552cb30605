import pytest

from fcrepo_lint.lint.view import value_formats
from fcrepo_lint.rdf.graphs import Literal
from fcrepo_lint.rdf.vocabulary import XSD


@pytest.mark.parametrize(
    ("value", "size"),
    [
        (Literal(" 2048\n"), 2048),
        (Literal("+007", XSD.int), 7),
        (Literal("2048.0", XSD.decimal), 2048),
        (Literal("1.2345678E7", XSD.double), 12345678),
        (Literal("1.5E0", XSD.double), None),
        (Literal("2.5"), None),
        (Literal("1,024"), None),
        (Literal("-1"), None),
        (Literal("٣"), None),
        (Literal(""), None),
        (Literal("9" * 5000), None),
        ("http://example.org/12", None),
    ],
)
def test_sizes(value, size):
    assert value_formats.size_in_bytes(value) == size


@pytest.mark.parametrize(
    "text",
    [
        "1998",
        "1998-05",
        "2020-02-29",
        "20200229",
        "2020-01-01Z",
        "2020-01-01+02:00",
        "1998-05:00",
        "2020-01-01T10:00",
        "2020-01-01T23:59:60Z",
        "2020-01-01T24:00:00",
        "2020-01-01T10:00:00.123456789-05:00",
        "20200101T100000+0100",
        "-0044-03-15",
    ],
)
def test_real_dates(text):
    assert value_formats.first_day(Literal(text))


@pytest.mark.parametrize(
    "text",
    [
        "",
        "98",
        "2021-13",
        "1900-02-29",
        "2020-1-1",
        "2020-0101",
        "2020-01-01 10:00:00",
        "2020-01-01T25:00",
        "2011:01:21",
        "01/02/2020",
    ],
)
def test_unreal_dates(text):
    assert value_formats.first_day(Literal(text)) is None


@pytest.mark.parametrize(
    ("text", "algorithm", "is_sound"),
    [
        ("urn:sha-512/256:" + "a" * 64, "SHA-512/256", True),
        ("URN:SHA1:" + "A" * 40, "SHA-1", True),
        ("sha256:" + "a" * 40, "SHA-256", False),
        ("urn:md5:", "MD5", False),
        ("a" * 64, "SHA-256", True),
    ],
)
def test_digests(text, algorithm, is_sound):
    digest = value_formats.digest(text)

    assert (digest.algorithm, digest.hex is not None) == (algorithm, is_sound)


@pytest.mark.parametrize("text", ["urn:crc32:1c291ca3", "1c291ca3", "http://example.org/" + "a" * 21])
def test_an_unknown_algorithm_is_not_read(text):
    assert value_formats.digest(text) is None
