"""Making the content check whose turn it is. It reads Fedora and the store, and writes nothing."""

import time
from dataclasses import dataclass
from functools import partial

from fcrepo_lint.checking.inspector import reason_for
from fcrepo_lint.jobs.content.schedule import Turn
from fcrepo_lint.lint.exclusions import excludes
from fcrepo_lint.model.content import Condition, ContentCheck, ContentRecord
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.sources.fedora.content.checker import ContentChecker
from fcrepo_lint.sources.fedora.content.reader import Changed
from fcrepo_lint.sources.fedora.content.storage import SAMPLE_SIZE, SMALLEST_FILE, StorageAway, StorageTest
from fcrepo_lint.store.content import records
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.wiring import Pipeline

# Some may be copies of one file.
_CANDIDATES = 3 * SAMPLE_SIZE


@dataclass(frozen=True, kw_only=True, slots=True)
class Result:
    turn: Turn
    # By the store's clock, and as a time of day.
    began_at: float
    time_of_day: float
    # Both are null if it turned out not to have been replaced.
    check: ContentCheck | None = None
    error: Unavailable | None = None
    # What Fedora was made to read.
    bytes_read: int = 0


class Checks:
    def __init__(self, pipeline: Pipeline) -> None:
        self._store, self._repository, self._kind = pipeline.store, pipeline.repository, pipeline.settings.content.check
        is_excluded = partial(excludes, pipeline.linter.model)
        self._storage = StorageTest(self._repository, is_excluded, self._sample, self._is_known_lost)

    def make(self, turn: Turn) -> Result:
        began_at, time_of_day, binary = self._store.clock.now(), time.time(), turn.binary
        sizes_read: list[int] = []
        # Its turn came only once the limit on bytes allowed it.
        checker = ContentChecker(self._repository, self._storage, sizes_read.append)
        check = error = None
        try:
            if binary.fingerprint is None:
                raise Changed("Its description has yet to be checked by this release.")
            if not turn.is_only_if_replaced or checker.is_replaced(binary):
                check = checker.check(binary, self._kind)
        except Unavailable as failure:
            error = failure
        except BaseException as failure:  # noqa: BLE001 (one binary that trips a bug must not stop the others)
            error = Unavailable(reason_for(failure, Task(path=binary.path)))
        return Result(
            turn=turn, began_at=began_at, time_of_day=time_of_day, check=check, error=error, bytes_read=sum(sizes_read)
        )

    def is_storage_back(self) -> bool:
        try:
            return self._storage.serves_others() or not self._sample()
        except StorageAway:
            return False

    def _sample(self) -> list[ContentRecord]:
        with self._store.reading() as connection:
            return records.sample(connection, SMALLEST_FILE, _CANDIDATES)

    def _is_known_lost(self, path: str) -> bool:
        with self._store.reading() as connection:
            faults = records.faults_of(connection, path)
        return any(each.is_confirmed and each.condition is Condition.UNREADABLE for each in faults)
