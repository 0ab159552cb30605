"""Repository paths. A path is decoded text with a leading slash and no trailing one; the root is "/"."""

import re
from collections.abc import Iterator
from functools import cache
from hashlib import sha256
from itertools import combinations, islice
from urllib.parse import quote, unquote

from fcrepo_lint.util.errors import Failure

ROOT = "/"

# Fedora 5 names the parts of a resource by their internal names in message headers.
_PART = re.compile(
    r"/(fcr:(metadata|versions|acl|tombstone|fixity)|fedora:(description|timemap|acl|binaryTimemap))(/|$)"
)
_ESCAPE_RUN = re.compile(r"(%[0-7][0-9A-Fa-f]|(?:%[89A-Fa-f][0-9A-Fa-f])+)")
_NEEDS_NO_ENCODING = re.compile(r"[\w/.-]*", re.ASCII)
_MOST_CANDIDATES = 16
# In bytes. Two of them have to fit in one entry of a PostgreSQL index.
LONGEST = 1300
LONGEST_ENCODED = 4 * LONGEST
_SHORTENED = 1200


class BadPath(Failure):
    pass


def normalise(text: str, longest: int = LONGEST) -> str:
    segments = [segment for segment in text.split("/") if segment]
    if _length(text) > longest:
        raise BadPath(
            f"A path is over {longest:,} bytes long, which is more than can be stored; check where it came from."
        )
    if "." in segments or ".." in segments:
        raise BadPath(f"The path {text} holds '.' or '..'; give the path from the repository's root.")
    if re.search("[\x00\ud800-\udfff]", text):
        raise BadPath(f"The path {text!a} holds characters that no resource's name can; check its encoding.")
    return "/" + "/".join(segments)


def shortened(path: str) -> str:
    """A short form of a path that is too long to store. It lets the path be queued, and reported as not checked."""
    whole = path.encode(errors="replace")
    return f"{whole[:_SHORTENED].decode(errors='ignore')}…{sha256(whole).hexdigest()[:16]}"


def is_shortened(path: str) -> bool:
    return _length(path) > _SHORTENED and re.search("…[0-9a-f]{16}$", path) is not None


def is_too_long(path: str) -> bool:
    return _length(path) > LONGEST


def without_part(name: str) -> str:
    """The resource that a description, version, ACL or tombstone belongs to. Takes a path or an IRI."""
    part = _PART.search(name)
    return (name[: part.start()] or ROOT) if part else name


def encode(path: str) -> str:
    if _NEEDS_NO_ENCODING.fullmatch(path):
        return path
    # Jetty and Tomcat cut a path at a bare ';', so that one is encoded although Fedora writes it bare.
    return quote(path, safe="/:@!$&'()*+,=~")


def candidate_paths(encoded: str) -> list[str]:
    """The paths that an encoded one may stand for, the likeliest first.

    Fedora 6 writes the names "a b" and "a%20b" alike, as a%20b, so an escape may be part of the name.
    """
    if "%" not in encoded:
        return [normalise(encoded)]
    pieces = _ESCAPE_RUN.split(encoded)
    escapes = range(1, len(pieces), 2)
    some = (kept for size in range(1, len(escapes)) for kept in combinations(escapes, size))
    choices = [(), tuple(escapes), *islice(some, _MOST_CANDIDATES - 2)]
    texts = ("".join(piece if at in kept else unquote(piece) for at, piece in enumerate(pieces)) for kept in choices)
    likeliest, *others = texts
    return list(
        dict.fromkeys(normalise(text) for text in (likeliest, *(text for text in others if _length(text) <= LONGEST)))
    )


def _length(text: str) -> int:
    return len(text) if text.isascii() else len(text.encode(errors="replace"))


def parent(path: str) -> str:
    return path.rpartition("/")[0] or ROOT


def ancestors(path: str) -> Iterator[str]:
    """From the parent up to the root."""
    while path != ROOT:
        path = parent(path)
        yield path


def is_under(path: str, top: str) -> bool:
    return top in (ROOT, path) or path.startswith(top + "/")


def matches(path: str, glob: str) -> bool:
    """In a glob, `*` and `?` stay within one segment, and `**` stands for any number of segments."""
    return _pattern(glob).fullmatch(path.rstrip("/")) is not None


@cache
def _pattern(glob: str) -> re.Pattern[str]:
    def segment(text: str) -> str:
        return "(/[^/]+)*" if text == "**" else "/" + re.escape(text).replace(r"\*", "[^/]*").replace(r"\?", "[^/]")

    return re.compile("".join(segment(text) for text in glob.split("/") if text))
