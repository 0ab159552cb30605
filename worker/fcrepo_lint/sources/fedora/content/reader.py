"""The requests about one binary's bytes, and what each version of Fedora means by its answers."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from fcrepo_lint.rdf import graphs, n_triples
from fcrepo_lint.rdf.vocabulary import PREMIS
from fcrepo_lint.sources.fedora.client import CONTENT_SAMPLE, Answer, Client
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.text import storable

_TOTAL = re.compile(r"/(\d{1,18})$", re.ASCII)
_DIGEST = re.compile(r"urn:[\w/-]{1,20}:[0-9a-fA-F]{1,128}", re.ASCII)
# Fedora sends nothing while it computes a digest. It was seen to read 30 MB a second; a busy disk is much slower.
_FIXITY_SECONDS, _FIXITY_BYTES_PER_SECOND = 60, 1 << 20
RANGE_IGNORED = (
    "The server ignores Range, so the end of the file was not seen; let any proxy before Fedora pass that header on."
)


class CannotTell(Unavailable):
    """It could not be checked, and trying again soon would not help."""


class Changed(Unavailable):
    """The binary is not as its description was when that was last checked."""


class NotFound(Changed):
    """It answers 404, with no tombstone."""


class NotServed(Unavailable):
    """It could not be checked, in a way that storage which is away would explain."""


@dataclass(frozen=True, kw_only=True, slots=True)
class Head:
    is_external: bool
    size: int | None
    etag: str | None


@dataclass(frozen=True, kw_only=True, slots=True)
class Reading:
    """What came of asking for one byte."""

    # Why it was not served, as a clause. Empty if it was.
    symptom: str = ""
    found_size: int | None = None
    # The answer began and did not go on, which takes all of fedora.timeout to find out.
    is_stalled: bool = False
    # The server ignored Range, so only the start of the file was seen.
    is_only_start: bool = False


@dataclass(frozen=True, kw_only=True, slots=True)
class FixityReport:
    outcomes: frozenset[str]
    size: int | None
    digests: Sequence[str]


class ContentReader:
    def __init__(self, client: Client, timeout: float) -> None:
        self._client, self.timeout = client, timeout

    def head(self, path: str) -> Head:
        """It comes before any other request, since those would make Fedora fetch external content."""
        answer = self._client.head(path)
        is_external = answer.is_binary and (answer.status == 307 or "Content-Location" in answer.headers)
        if answer.is_absent or (answer.status == 200 and not answer.is_binary):
            raise (NotFound if answer.status == 404 else Changed)(f"{answer.url} no longer answers as a binary.")
        if answer.status != 200 and not is_external:
            refusal = self._client.refusal(answer)
            raise NotServed(str(refusal)) if answer.status == 500 else refusal
        etag = answer.headers.get("ETag")
        return Head(is_external=is_external, size=_length(answer), etag=etag and storable(etag, 200))

    def byte_at(self, path: str, position: int, size: int) -> Reading:
        try:
            answer = self._client.byte_at(path, position)
        except Unavailable as error:
            raise NotServed(str(error)) from None
        total = int(match[1]) if (match := _TOTAL.search(answer.headers.get("Content-Range", ""))) else None
        if answer.status == 500:
            return Reading(symptom="Fedora answers 500 when it is asked for the bytes")
        if answer.status == 416:
            return Reading(symptom="Fedora says that its last byte lies past the end", found_size=total)
        if answer.is_absent or (answer.status == 206 and total not in (None, size)):
            raise Changed(f"{answer.url} does not answer with the size that its description gives.")
        if answer.status == 206 and not answer.body:
            return Reading(symptom="Fedora begins to answer for its last byte and never sends it", is_stalled=True)
        if answer.status == 206:
            return Reading()
        if answer.status != 200:
            raise self._client.refusal(answer)
        return _from_whole(answer, size)

    def readable_size(self, path: str, size: int) -> int | None:
        """Of a file whose last byte is not served, by halving. Null if no byte is, or it is not certain."""
        served, failed = -1, size - 1
        try:
            while failed - served > 1:
                position = 0 if served < 0 else (served + failed) // 2
                reading = self.byte_at(path, position, size)
                if reading.is_stalled or reading.is_only_start:
                    return None
                served, failed = (served, position) if reading.symptom else (position, failed)
        except Unavailable:
            return None
        return failed or None

    def fixity(self, path: str, size: int) -> FixityReport:
        answer = self._client.get_slowly(f"{path}/fcr:fixity", self._seconds_to_read(size))
        if answer.is_absent:
            raise Changed(f"{answer.url} does not exist; look at any proxy before Fedora.")
        if answer.status != 200:
            raise self._client.refusal(answer)
        try:
            graph = n_triples.graph_in(answer.body.decode(errors="replace"))
        except SyntaxError:
            graph = {}
        report = next((each for each in graph.values() if PREMIS.hasEventOutcome in each), None)
        if report is None:
            raise Unavailable(f"{answer.url} did not answer with a fixity report; look at any proxy before Fedora.")
        outcomes, sizes, digests = (
            sorted(map(graphs.text_of, report.get(predicate, ())))
            for predicate in (PREMIS.hasEventOutcome, PREMIS.hasSize, PREMIS.hasMessageDigest)
        )
        return FixityReport(
            outcomes=frozenset(outcomes),
            size=_number(sizes[0]) if sizes else None,
            digests=tuple(filter(_DIGEST.fullmatch, digests)),
        )

    def download(self, path: str, size: int, consume: Callable[[bytes], None]) -> bool:
        """`consume` is given the bytes as they come. Tells whether any past the recorded size would have come too."""
        answer = self._client.download(path, consume, self._seconds_to_read(size))
        if answer.status not in (200, 206):
            raise self._client.refusal(answer)
        _require_bytes(answer)
        return answer.status == 206

    def _seconds_to_read(self, size: int) -> float:
        return self.timeout + _FIXITY_SECONDS + size / _FIXITY_BYTES_PER_SECOND


def _require_bytes(answer: Answer) -> None:
    if not answer.is_binary:
        raise Unavailable(f"{answer.url} answered with something other than its bytes; look for a proxy's login page.")


def _from_whole(answer: Answer, size: int) -> Reading:
    """The server has ignored Range, and the client has read no more than the start."""
    _require_bytes(answer)
    if len(answer.body) < min(size, CONTENT_SAMPLE):
        return Reading(symptom="the download ends early", found_size=len(answer.body))
    if (length := _length(answer)) is not None and length < size:
        return Reading(symptom="the download ends early", found_size=length)
    return Reading(is_only_start=len(answer.body) < size)


def _length(answer: Answer) -> int | None:
    return _number(answer.headers.get("Content-Length", ""))


def _number(text: str) -> int | None:
    return int(text) if re.fullmatch("[0-9]{1,18}", text) else None
