"""A container's children, kept on disk once there are many, so that memory does not grow with the container."""

import re
import weakref
from collections.abc import Iterator
from tempfile import SpooledTemporaryFile

from pyoxigraph import RdfFormat

from fcrepo_lint.rdf import graphs
from fcrepo_lint.rdf.vocabulary import LDP
from fcrepo_lint.util.errors import Unavailable

_CONTAINS = re.compile(rb"^<[^>\n]*> +<" + re.escape(LDP.contains.encode()) + rb"> +<([^>\n]*)> *\.\r?\n", re.MULTILINE)
_IN_MEMORY = 256 * 1024
_LONGEST_LINE = 1024 * 1024
_MOST_CHILDREN = 50_000_000


class Children:
    def __init__(self) -> None:
        self._spool = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115 (it lives as long as this object)
        weakref.finalize(self, self._spool.close)
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[str]:
        self._spool.seek(0)
        for line in self._spool:
            iri = line[:-1].decode(errors="replace")
            yield _unescaped(iri) if "\\" in iri else iri

    def __contains__(self, iri: object) -> bool:
        return any(iri == child for child in self)

    def body_filter(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Takes the ldp:contains lines out of N-Triples, and passes on the rest."""
        unfinished = b""
        for chunk in chunks:
            lines, newline, rest = chunk.rpartition(b"\n")
            if newline:
                yield _CONTAINS.sub(self._keep, unfinished + lines + newline)
                unfinished = b""
            unfinished += rest
            if len(unfinished) > _LONGEST_LINE:
                yield unfinished
                unfinished = b""
        yield unfinished and _CONTAINS.sub(self._keep, unfinished + b"\n")

    def _keep(self, line: re.Match[bytes]) -> bytes:
        self._count += 1
        if self._count > _MOST_CHILDREN:
            raise Unavailable(f"A container lists over {_MOST_CHILDREN:,} children; look at any proxy before Fedora.")
        self._spool.write(line[1] + b"\n")
        return b""


def _unescaped(iri: str) -> str:
    try:
        return graphs.parse(f"<{iri}> <{LDP.contains}> <{iri}> .", RdfFormat.N_TRIPLES)[0][0]
    except SyntaxError:
        return iri
