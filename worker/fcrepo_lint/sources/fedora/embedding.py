"""An answer with embedded descriptions, sorted by resource as it streams in.

Each description stays text until a check needs it. Parsed, those of a wide container would take five times the memory.
"""

import math
import re
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.util.errors import Unavailable


class Allowance(NamedTuple):
    """Limits on embedded descriptions, which come unpaged."""

    children: int
    # The answer is given up after so many bytes, or so long after its headers.
    size: int
    seconds: float


NARROW = Allowance(children=500, size=4 << 20, seconds=math.inf)
# After ten seconds, Fedora's storage is so slow that several requests side by side do better.
WIDE = Allowance(children=5000, size=16 << 20, seconds=10)

# Lines about one resource and its # nodes, or one about a blank node. Fedora may mix those of several children.
_RUN = re.compile(rb"<([^>#\n]*+)[^\n]*\.\r?\n(?:<\1[>#][^\n]*\.\r?\n)*+|_:[^\n]*\.\r?\n")


class Embedding:
    def __init__(self, addresses: Addresses, size: int, seconds: float) -> None:
        self._addresses, self._room, self._seconds = addresses, size, seconds
        self.lines: dict[str, bytearray] = defaultdict(bytearray)

    def body_filter(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        """Moves the whole body into `lines`, and passes nothing on.

        Raises Unavailable if any description could be incomplete.
        """
        unfinished, deadline = b"", time.monotonic() + self._seconds
        for chunk in chunks:
            self._room -= len(chunk)
            if self._room < 0 or time.monotonic() > deadline:
                raise Unavailable("The embedded descriptions are too large, or too slow.")
            lines, newline, unfinished = (unfinished + chunk).rpartition(b"\n")
            self._sort(lines + newline)
        if unfinished:
            raise Unavailable("The embedded descriptions break off.")
        return iter(())

    def _sort(self, lines: bytes) -> None:
        at = 0
        while at < len(lines):
            if (run := _RUN.match(lines, at)) is None or b"\\" in (subject := run[1] or b""):
                raise Unavailable("It is not plain which resource an embedded statement belongs to.")
            # A name with an escape in it may be another child's.
            if len(meanings := self._addresses.candidate_paths(subject.decode(errors="replace"))) == 1:
                self.lines[meanings[0]] += run[0]
            at = run.end()
