"""Content checks for `check`, which has no store and no schedule: it looks as it meets each binary."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.content import ContentFault, ContentRecord, Recorded
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.sources.fedora.content.checker import ContentChecker
from fcrepo_lint.sources.fedora.content.storage import ExclusionTest, StorageAway, StorageTest
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util.errors import Failure, Unavailable
from fcrepo_lint.util.network import RateLimit

# Someone is waiting for the answer, so a fault is looked at again after this long at most.
_LONGEST_CONFIRM = 5
# While the storage is away, it is tried again this often and no more.
_OUTAGE_SECONDS = 30


class ImmediateChecks:
    def __init__(self, repository: Repository, settings: Settings, is_excluded: ExclusionTest) -> None:
        byte_limit = RateLimit(settings.content.max_bytes_per_second)
        self._checker = ContentChecker(repository, StorageTest(repository, is_excluded), byte_limit.wait)
        self._addresses, self._kind = repository.addresses, settings.content.check
        self._confirm = min(settings.timing.confirm, _LONGEST_CONFIRM)
        # A resource may be linted more than once, and its bytes must be read only once.
        self._faults: dict[str, Sequence[ContentFault]] = {}
        self._unchecked: dict[str, Unavailable] = {}
        self._outage: tuple[float, StorageAway] | None = None

    def faults(self, path: str, description: Description) -> Sequence[ContentFault]:
        """If it cannot tell, that is kept for `failures`, so that the description is still judged."""
        if self._kind is ContentMode.OFF:
            return ()
        if path not in self._faults:
            recorded = Recorded.of(description)
            try:
                binary = ContentRecord(path=path, size=recorded.size, fingerprint=recorded.fingerprint)
                self._faults[path] = self._confirmed(binary)
            except Unavailable as error:
                self._faults[path], self._unchecked[path] = (), error
        return self._faults[path]

    def failures(self) -> Iterator[Failure]:
        away = [error for error in self._unchecked.values() if isinstance(error, StorageAway)]
        for path, error in sorted(self._unchecked.items()):
            if not isinstance(error, StorageAway):
                yield Failure(f"The content of {self._addresses.public(path)} could not be checked. {error}")
        if away:
            binaries = "1 binary" if len(away) == 1 else f"{len(away):,} binaries"
            yield Failure(f"The content of {binaries} could not be checked. {away[0]}", count=len(away))

    def _confirmed(self, binary: ContentRecord) -> Sequence[ContentFault]:
        if (first := self._fault(binary)) is None:
            return ()
        time.sleep(self._confirm)
        second = self._fault(replace(binary, faults=[first]))
        if second and second.condition is not first.condition:
            raise Unavailable("Two checks of it, one after the other, found different faults.")
        return [replace(second, is_confirmed=True)] if second else ()

    def _fault(self, binary: ContentRecord) -> ContentFault | None:
        if (outage := self._outage) and time.monotonic() < outage[0]:
            raise StorageAway(str(outage[1]))
        try:
            return self._checker.check(binary, self._kind).fault
        except StorageAway as error:
            self._outage = time.monotonic() + _OUTAGE_SECONDS, error
            raise
