"""The triples that Fedora stores, and the IRIs that it serves in their place."""

import re
from functools import lru_cache
from urllib.parse import quote

from fcrepo_lint.rdf.graphs import Triple
from fcrepo_lint.rdf.n_triples import parse_lines
from fcrepo_lint.sources.ocfl.objects import FEDORA_ID, Headers, State, Unreadable

_UNENCODED = re.compile(r"[^A-Za-z0-9/:@!$&'()*+,;=~_.%-]+|%(?![0-9A-Fa-f]{2})")


class UnreadableTriples(Unreadable):
    pass


def stored_triples(state: State, headers: Headers) -> list[Triple]:
    """In the order of the file, on which membership can depend."""
    file = state.file_of(headers.content_path)
    try:
        data = state.files.read(file)
        if len(data) < headers.content_size:
            fault = "cut short" if data else "empty"
            raise Unreadable(f"{file} is {fault}, and should have {headers.content_size:,} bytes")
        return parse_lines(data.decode())
    except Unreadable as error:
        raise UnreadableTriples(str(error)) from None
    except (SyntaxError, UnicodeError) as error:
        line = f" at line {error.lineno}" if isinstance(error, SyntaxError) else ""
        raise UnreadableTriples(f"{file} is not valid N-Triples{line}") from None


def is_internal(iri: str) -> bool:
    return iri.startswith(FEDORA_ID) and iri[len(FEDORA_ID) : len(FEDORA_ID) + 1] in "/#"


@lru_cache(4096)
def served_iri(iri: str, base: str) -> str:
    """Fedora encodes what an IRI cannot hold, and leaves alone whatever looks encoded already."""
    if not is_internal(iri):
        return iri
    path, mark, fragment = iri[len(FEDORA_ID) :].partition("#")
    return f"{base}{_UNENCODED.sub(_encoded, path) or '/'}{mark}{fragment}"


def _encoded(match: re.Match[str]) -> str:
    return quote(match[0], safe="")
