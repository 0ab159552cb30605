"""One HTTP response from Fedora, which has about 35 headers.

http.client reads headers with the parser for e-mail, which takes as long as all the rest of a request. It also refuses
over 100, and Fedora 6 sends a Link header for each type of a resource. So it is shown only those that frame the body.
"""

import io
from collections.abc import Iterator, Mapping
from http.client import HTTPException, IncompleteRead
from typing import cast

import urllib3
from requests.structures import CaseInsensitiveDict

from fcrepo_lint.util.http_headers import TimedResponse

_FRAMING = frozenset(["content-length", "transfer-encoding", "connection", "keep-alive"])
_END_OF_HEADERS = (b"\r\n", b"\n")
_MOST_HEADERS_BESIDE_LINKS = 200
_MOST_HEADER_BYTES = 4 << 20


class _HeaderReader(io.BufferedReader):
    is_before_body = True
    _follows_status = False
    _name = ""

    def readline(self, size: int | None = -1, /) -> bytes:
        if not self.is_before_body:
            return super().readline(size)
        if self._follows_status:
            return self._next_framing_line(size)
        # An interim answer, such as 100 Continue, is followed by another status line.
        self.fields: dict[str, list[str]] = {}
        self._follows_status, self._count, self._size = True, 0, 0
        return super().readline(size)

    def _next_framing_line(self, size: int | None) -> bytes:
        while (line := super().readline(size)) not in _END_OF_HEADERS:
            self._size += len(line)
            if not line.endswith(b"\n") or self._size > _MOST_HEADER_BYTES or self._count > _MOST_HEADERS_BESIDE_LINKS:
                raise HTTPException("The headers break off, or never end.")
            text = line.decode("latin-1")
            if text[0] in " \t" and self._name in self.fields:
                self.fields[self._name][-1] += f" {text.strip()}"
            else:
                name, _, value = text.partition(":")
                self._name = name = name.lower()
                self.fields.setdefault(name, []).append(value.strip())
                self._count += name != "link"
            if self._name in _FRAMING:
                return line
        self._follows_status = False
        return line


class Response(TimedResponse):
    reader_class = _HeaderReader
    # All the headers. Those of one name are joined with commas.
    fields: Mapping[str, str]
    # Whether the body has been read to its end, so that the connection can take another request.
    is_finished = False

    def begin(self) -> None:
        reader = cast(_HeaderReader, self.fp)
        super().begin()
        reader.is_before_body = False
        self.fields = CaseInsensitiveDict({name: ", ".join(values) for name, values in reader.fields.items()})
        if not self.chunked and "," in (lengths := self.fields.get("Content-Length", "")):
            # http.client would take the first, or none, and a body that was cut short would pass for whole.
            length, *others = {each.strip() for each in lengths.split(",")}
            if others or not length.isdecimal():
                raise HTTPException("The answer has several lengths.")
            self.length = int(length) if self.length is None else self.length

    def chunks(self, size: int) -> Iterator[bytes]:
        """The body, as it comes. Raises HTTPException if it breaks off."""
        while chunk := self.read1(size):
            yield chunk
        if self.length:
            raise IncompleteRead(b"", self.length)
        self.is_finished = True

    def decoded_chunks(self, size: int) -> Iterator[bytes]:
        """A proxy may compress a body, although it was asked not to."""
        if not (encoding := self.fields.get("Content-Encoding")):
            yield from self.chunks(size)
            return
        headers = {"Content-Encoding": encoding} | ({"Content-Length": str(self.length)} if self.length else {})
        decoding = urllib3.HTTPResponse(self, headers, self.status, preload_content=False)
        while chunk := decoding.read1(size):
            yield chunk
        self.is_finished = True
