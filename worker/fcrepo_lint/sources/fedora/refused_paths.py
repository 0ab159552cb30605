"""Paths that a servlet container answers with 400 before Fedora sees them, whether or not the resource exists.

Tomcat refuses a backslash, and Jetty 12 also a percent sign or a control character.
"""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from fcrepo_lint.rdf.vocabulary import LDP
from fcrepo_lint.util import paths

_REFUSED = re.compile(r"[\\%\x00-\x1f\x7f]")
_CONTAINS = f" <{LDP.contains}> ".encode()
_ESCAPE = re.compile(r"\\u([0-9A-Fa-f]{4})")


def may_be_refused(path: str) -> bool:
    return _REFUSED.search(path) is not None


def askable_ancestors(path: str) -> Iterator[str]:
    return (ancestor for ancestor in paths.ancestors(path) if not may_be_refused(ancestor))


def keep_children_towards(path: str, chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Of a container's N-Triples, each line that lists a child named like the refused segment of `path`."""
    name = next(filter(may_be_refused, path.split("/")))
    for line in _lines(chunks):
        if _CONTAINS in line:
            iri = _ESCAPE.sub(lambda escape: chr(int(escape[1], 16)), line.decode(errors="replace"))
            if any(re.search(f"/{re.escape(name)}[/>]", each) for each in (iri, unquote(iri))):
                yield line


def _lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        *lines, rest = (rest + chunk).split(b"\n")
        yield from lines
    yield rest
