"""One content check of one live binary. It reads Fedora, and writes nothing."""

from collections.abc import Callable
from dataclasses import replace

from fcrepo_lint.model.content import Condition, ContentCheck, ContentFault, ContentRecord, Recorded
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.sources.fedora.content.fixity_by_download import fixity_by_download
from fcrepo_lint.sources.fedora.content.reader import (
    RANGE_IGNORED,
    CannotTell,
    Changed,
    FixityReport,
    Head,
    NotServed,
    Reading,
)
from fcrepo_lint.sources.fedora.content.storage import StorageTest
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util.errors import Unavailable


class ContentChecker:
    def __init__(self, repository: Repository, storage: StorageTest, wait_to_read: Callable[[int], None]) -> None:
        """`wait_to_read` is given the number of bytes that Fedora is about to be made to read."""
        self._repository, self._reader, self._storage = repository, repository.content, storage
        self._wait_to_read = wait_to_read

    def is_replaced(self, binary: ContentRecord) -> bool:
        """Since its last check. Where a proxy hides the ETag, it may be."""
        return binary.etag is None or self._storage.head(binary.path).etag != binary.etag

    def check(self, binary: ContentRecord, kind: ContentMode) -> ContentCheck:
        """Raises Unavailable if there is no verdict. A fault is not confirmed: that takes a second check."""
        try:
            head = self._storage.head(binary.path)
            return replace(self._check(binary, kind, head), etag=head.etag)
        except NotServed:
            self._storage.serves_others(binary.path)
            raise

    def _check(self, binary: ContentRecord, kind: ContentMode, head: Head) -> ContentCheck:
        size = head.size if binary.size is None else binary.size
        if head.is_external or size == 0:
            return ContentCheck(kind=kind, condition=Condition.EXTERNAL if head.is_external else Condition.EMPTY)
        if size is None:
            raise CannotTell("Fedora gives no size for it, so its last byte cannot be asked for.")
        reading = self._reader.byte_at(binary.path, size - 1, size)
        if reading.symptom:
            return ContentCheck(kind=kind, condition=Condition.UNREADABLE, fault=self._lost(binary, size, reading))
        if kind is ContentMode.FIXITY:
            return self._fixity(binary, size)
        if reading.is_only_start:
            raise CannotTell(RANGE_IGNORED)
        return ContentCheck(kind=kind, condition=Condition.SOUND)

    def _lost(self, binary: ContentRecord, size: int, reading: Reading) -> ContentFault:
        is_storage_there = self._storage.serves_others(binary.path)
        recorded, found_size = self._recorded_now(binary), reading.found_size
        if not is_storage_there:
            raise Unavailable(
                f"Its bytes were not served ({reading.symptom}), and nor were those of any other binary "
                "of 4 KB or more, so the storage may be away."
            )
        # Measuring takes a request for each halving, so it waits for the check that can open the finding.
        if found_size is None and not reading.is_stalled and binary.faults:
            found_size = self._reader.readable_size(binary.path, size)
        return ContentFault(
            condition=Condition.UNREADABLE,
            recorded=recorded,
            found_size=found_size,
            symptom=reading.symptom,
            is_confirmed=False,
        )

    def _fixity(self, binary: ContentRecord, size: int) -> ContentCheck:
        self._wait_to_read(size)
        report = self._fixity_report(binary, size)
        sound = ContentCheck(kind=ContentMode.FIXITY, condition=Condition.SOUND, digests=report.digests)
        if report.outcomes == {"SUCCESS"}:
            return sound
        recorded = self._recorded_now(binary)
        # Fedora 6 reports the recorded size, whatever it found.
        found_size = None if report.size == size else report.size
        has_bad_digest = "BAD_CHECKSUM" in report.outcomes and bool(recorded.digests)
        if "BAD_SIZE" not in report.outcomes and not has_bad_digest:
            raise CannotTell("The fixity check gave no verdict on it; see that it has a recorded digest.")
        is_short = found_size is not None and found_size < size
        condition = Condition.UNREADABLE if is_short else Condition.DAMAGED
        fault = ContentFault(
            condition=condition,
            recorded=recorded,
            found_size=found_size,
            found_digests=report.digests,
            is_confirmed=False,
        )
        return replace(sound, condition=condition, fault=fault)

    def _fixity_report(self, binary: ContentRecord, size: int) -> FixityReport:
        self._repository.verify_once()
        if self._repository.is_modern:
            return self._reader.fixity(binary.path, size)
        recorded = self._recorded_now(binary)
        try:
            return fixity_by_download(self._reader, binary.path, size, recorded)
        except Unavailable:
            # This raises a better reason if the binary has been replaced or deleted meanwhile.
            self._recorded_now(binary)
            raise

    def _recorded_now(self, binary: ContentRecord) -> Recorded:
        """A fault counts only while Fedora serves the description, and that has not changed meanwhile."""
        description = self._repository.fetch(binary.path, is_binary=True).description
        recorded = Recorded.of(description) if description else None
        if recorded is None or recorded.fingerprint != binary.fingerprint:
            raise Changed("It was replaced or deleted while its content was being checked.")
        return recorded
