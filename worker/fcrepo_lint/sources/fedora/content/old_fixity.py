"""Getting a fixity report that can be trusted from Fedora 4 or 5.

Those versions read every file that they check through one shared buffer. Two checks that overlap, whoever asked for
them, can both give a digest of mixed bytes, and so BAD_CHECKSUM for a sound file. SUCCESS and the size are still right.
"""

from collections.abc import Callable
from dataclasses import replace

from fcrepo_lint.lint.digests import Digests
from fcrepo_lint.lint.view import value_formats
from fcrepo_lint.model.content import ContentRecord, Recorded
from fcrepo_lint.sources.fedora.content.reader import FixityReport
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util.errors import Unavailable

_SAYS_DAMAGED = "Fedora's fixity check says that it is damaged"


class OldFixity:
    def __init__(
        self,
        repository: Repository,
        wait_to_read: Callable[[int], None],
        recorded_now: Callable[[ContentRecord], Recorded],
    ) -> None:
        self._reader, self._one_at_a_time = repository.content, repository.old_fixity_lock
        self._wait_to_read, self._recorded_now = wait_to_read, recorded_now

    def report(self, binary: ContentRecord, size: int) -> FixityReport:
        report = self._ask_fedora(binary.path, size)
        if "BAD_CHECKSUM" not in report.outcomes:
            return report
        without_digest = replace(report, outcomes=report.outcomes - {"BAD_CHECKSUM"}, digests=())
        if "BAD_SIZE" in report.outcomes:
            return without_digest
        # Mixed bytes would not give the very digest that a download gave before.
        reported = set(filter(None, map(value_formats.digest, report.digests)))
        for fault in binary.faults:
            if reported and reported <= set(map(value_formats.digest, fault.found_digests)):
                return replace(report, digests=fault.found_digests)
        digests = Digests(self._recorded_now(binary).digests)
        if not digests.can_compare:
            return without_digest
        self._download(binary.path, size, digests)
        if not digests.are_as_recorded:
            return replace(report, digests=digests.found)
        # The same wrong digest twice is unlikely to be chance, so the download may not have come from the storage.
        if self._ask_fedora(binary.path, size) == report:
            raise Unavailable(f"{_SAYS_DAMAGED}, twice, but a download of it is sound; look for a cache before Fedora.")
        return replace(report, outcomes=frozenset(["SUCCESS"]), digests=digests.found)

    def _ask_fedora(self, path: str, size: int) -> FixityReport:
        self._wait_to_read(size)
        with self._one_at_a_time:
            return self._reader.fixity(path, size)

    def _download(self, path: str, size: int, digests: Digests) -> None:
        self._wait_to_read(size)
        try:
            self._reader.download(path, size, digests.update)
        except Unavailable as error:
            raise type(error)(f"{_SAYS_DAMAGED}, but the download to make sure of that failed. {error}") from None
