"""Content checks on the stored files themselves."""

import os
from collections.abc import Sequence
from functools import lru_cache

from fcrepo_lint.lint.digests import Digests
from fcrepo_lint.model.content import Condition, ContentFault, Recorded
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.sources.ocfl.index import StorageIndex
from fcrepo_lint.sources.ocfl.objects import MissingFile, ObjectFiles, Unreadable, size_of
from fcrepo_lint.sources.ocfl.records import Record

_CHUNK = 1 << 20


class StoredContent:
    def __init__(self, index: StorageIndex, kind: ContentMode) -> None:
        self._index, self._kind = index, kind
        # A resource may be linted more than once, and its bytes should be read only once.
        self.faults = lru_cache(1024)(self._faults)
        # For each path whose bytes could not be looked at: words that follow "because".
        self.unchecked: dict[str, str] = {}

    def _faults(self, path: str) -> Sequence[ContentFault]:
        resource = None if self._kind is ContentMode.OFF else self._index.resource(path)
        record = resource.record if resource else None
        if record is None or not record.is_binary or record.headers.external_url or record.headers.content_size == 0:
            return ()
        try:
            fault = self._fault(record, record.content_file)
            if fault and (moved := self._file_now(record)) != record.content_file:
                fault = self._fault(record, moved)
        except Unreadable as error:
            self.unchecked[path] = str(error)
            return ()
        return [fault] if fault else ()

    def _file_now(self, record: Record) -> str | None:
        """A running Fedora moves a file when it makes a version, and may remove it when the binary is replaced."""
        state = self._index.open_object(record).head()
        headers, before = state.headers(record.name), record.headers
        if (headers.digests, headers.content_size) != (before.digests, before.content_size):
            raise Unreadable("it was replaced or deleted while the root was being read")
        return state.file_of(headers.content_path) if headers.content_path in state.digests else None

    def _fault(self, record: Record, file: str | None) -> ContentFault | None:
        headers = record.headers
        recorded = Recorded(
            size=headers.content_size if headers.content_size >= 0 else None,
            digests=tuple(sorted(headers.digests or ())),
        )
        try:
            if file is None:
                raise MissingFile
            return self._compare(self._index.reading.files(os.fsdecode(record.folder)), file, recorded)
        except MissingFile:
            return ContentFault(condition=Condition.UNREADABLE, recorded=recorded, symptom="the stored file is missing")

    def _compare(self, files: ObjectFiles, file: str, recorded: Recorded) -> ContentFault | None:
        descriptor = files.open(file)
        try:
            size = size_of(descriptor, file)
            if size < (recorded.size or 0):
                return ContentFault(condition=Condition.UNREADABLE, recorded=recorded, found_size=size)
            if self._kind is ContentMode.DOWNLOAD:
                return None
            digests = Digests(recorded.digests)
            while chunk := os.read(descriptor, _CHUNK):
                digests.update(chunk)
        except OSError as error:
            raise Unreadable(f"{file} cannot be read ({error.strerror})") from None
        finally:
            os.close(descriptor)
        if recorded.size in (None, size) and digests.are_as_recorded:
            if not digests.can_compare:
                raise Unreadable("it has no recorded digest that its bytes can be compared with")
            return None
        return ContentFault(
            condition=Condition.DAMAGED, recorded=recorded, found_size=size, found_digests=digests.found
        )
