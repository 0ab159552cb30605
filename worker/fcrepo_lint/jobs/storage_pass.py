"""Going through Fedora's storage in place of a crawl, for a backfill or a full sweep.

1. The root is read into an index.
2. The index is compared with Fedora's search, to learn where the root is behind.
3. Each resource is checked from disk. What agrees with the store is recorded, and the rest is queued.
4. Whatever is behind, or could not be read, is queued too. The job's Checker then takes the queue over HTTP.
"""

import sqlite3
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import structlog

from fcrepo_lint.checking.storage.comparison import Comparison
from fcrepo_lint.checking.storage.identity import UnreadableRootObject, require_root_of, root_at
from fcrepo_lint.checking.storage.inspection import inspect_share
from fcrepo_lint.checking.storage.reader import OpenRoot, open_root
from fcrepo_lint.model.findings import timestamp
from fcrepo_lint.model.jobs import Job, Stage
from fcrepo_lint.model.lineage import Node
from fcrepo_lint.model.storage import StorageCheck
from fcrepo_lint.model.tasks import LONG_AGO, Task
from fcrepo_lint.recording.storage_recorder import Disk, StorageRecorder
from fcrepo_lint.running.processes import in_shares
from fcrepo_lint.sources.fedora import crawl
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.sources.ocfl.index import StorageIndex
from fcrepo_lint.sources.ocfl.indexing import no_room_for_index
from fcrepo_lint.sources.ocfl.source import OcflSource
from fcrepo_lint.store import jobs, resources, storage_checks
from fcrepo_lint.util import paths
from fcrepo_lint.util.text import counted
from fcrepo_lint.wiring import Pipeline

log = structlog.get_logger()

# A commit holds up the worker's own, so it is kept to some tens of milliseconds.
_SHARES_IN_A_COMMIT = 4


@contextmanager
def storage_pass(pipeline: Pipeline, repository: Repository, processes: int) -> Iterator["StoragePass | None"]:
    """Null if `fedora.storage` is not set. Raises Failure if that is not this repository's root."""
    if (folder := pipeline.settings.fedora.storage) is None:
        yield None
        return
    root = root_at(folder)
    # The comparison with Fedora's search then shows whether anything in it is this repository's.
    with suppress(UnreadableRootObject):
        require_root_of(repository, root, pipeline.settings.limits.file_size)
    with open_root(root, repository.addresses, pipeline.linter, processes) as opened:
        yield StoragePass(pipeline, repository, opened)


def is_stranded(job: Job | None, storage: "StoragePass | None") -> bool:
    """Whether it stopped while reading a root that is no longer given. A crawl could not go on from there."""
    return job is not None and job.stage is Stage.SEEDING and job.scope.reads_storage and storage is None


class StoragePass:
    def __init__(self, pipeline: Pipeline, repository: Repository, opened: OpenRoot) -> None:
        self._pipeline, self._store, self._repository, self._opened = pipeline, pipeline.store, repository, opened

    def seeds(self, job: Job, keep_going: Callable[[], None]) -> Iterator[Task]:
        """Records what it can, and gives what is left. `keep_going` is called often, and raises to stop it."""
        try:
            yield from self._seeds(job, keep_going)
        except sqlite3.OperationalError as error:
            raise no_room_for_index(self._opened.reader.root, error) from None

    def _seeds(self, job: Job, keep_going: Callable[[], None]) -> Iterator[Task]:
        began_at, fedora_time = self._store.clock.now(), self._repository.clock()
        log.info("storage.reading", root=self._opened.reader.root.name)
        index = self._opened.build_index(lambda *_: keep_going())
        comparison = Comparison(index, self._repository)
        comparison.make(fedora_time, keep_going)
        self._note_shortfall(job, comparison)
        disk = self._disk(job, index, comparison, began_at)
        recorder = StorageRecorder(self._store, job, self._pipeline.settings.content, disk)
        shares = self._opened.pool.map(inspect_share, in_shares(self._still_to_check(job, index, comparison)))
        for several in in_shares(shares, _SHARES_IN_A_COMMIT):
            recorder.commit(_as_far_as_current([check for share in several for check in share], comparison))
            keep_going()
        self._opened.pool.close()
        for top in job.scope.paths:
            yield from self._outdated(comparison.outdated(top), index)
        yield from self._unreadable(job, index, comparison)

    def _disk(self, job: Job, index: StorageIndex, comparison: Comparison, began_at: float) -> Disk:
        source, is_all_compared = OcflSource(index), comparison.is_made and paths.ROOT in job.scope.paths

        def node_of(path: str) -> Node | None:
            description = source.describe(path)
            return self._pipeline.linter.lineages.node_of(description, source) if description else None

        return Disk(
            true_at=began_at if comparison.is_made else min(began_at, comparison.newest_write),
            # What was stored under other rules differs for that reason, and this job comes to all that rests on it.
            replaces_before=self._pipeline.rule_changes.changed_at if is_all_compared else 0,
            node_of=node_of,
        )

    def _still_to_check(self, job: Job, index: StorageIndex, comparison: Comparison) -> Iterator[str]:
        """A run that was killed has done some."""
        for share in in_shares(path for top in job.scope.paths for path in index.present(top)):
            left_out = set(comparison.outdated_among(share))
            if job.total:
                with self._store.reading() as connection:
                    left_out |= jobs.items_among(connection, job, share)
            yield from (path for path in share if path not in left_out)

    def _outdated(self, outdated: Iterable[str], index: StorageIndex) -> Iterator[Task]:
        """Each is followed up as a change, from what it was on disk."""
        for share in in_shares(outdated):
            on_disk = {path: each.summary for path in share if (each := index.resource(path)) and each.description}
            with self._store.writing() as connection:
                storage_checks.remember_as_past(
                    connection, {at: resources.encode(each) for at, each in on_disk.items()}
                )
            yield from (Task(path=path, changed_at=LONG_AGO) for path in share)

    def _unreadable(self, job: Job, index: StorageIndex, comparison: Comparison) -> Iterator[Task]:
        for damage in index.damage():
            folder = self._opened.reader.root.shown(damage.folder)
            log.warning("storage.unreadable", path=damage.path, folder=folder, reason=damage.reason)
            if damage.path and any(paths.is_under(damage.path, top) for top in job.scope.paths):
                # It may be an archival group. Fedora's search has shown the parts of that, if there is one.
                yield Task(path=damage.path, changed_at=LONG_AGO, descend=not comparison.is_made)
        for top in job.scope.paths:
            # A root that lacks it would otherwise pass for having checked it.
            if not comparison.is_made and not index.count(top):
                yield from crawl.starting_points(self._repository, top)

    def _note_shortfall(self, job: Job, comparison: Comparison) -> None:
        name, newest = self._opened.reader.root.name, f"{timestamp(comparison.newest_write)[:19]}Z"
        changed = comparison.count_changed()
        if comparison.is_current:
            shortfall = job.scope.shortfall
        elif comparison.is_made:
            shortfall = (
                f"The storage root {name} is not current: its newest write is of {newest}, and "
                f"{counted(changed, 'resource')} {'differs' if changed == 1 else 'differ'} "
                "in Fedora. Those were left to checks over HTTP."
            )
        else:
            shortfall = (
                f"The storage root {name} cannot be shown to be current, because Fedora does not answer fcr:search for "
                f"this login: a change since its newest write, of {newest}, may have been missed."
            )
        if shortfall:
            log.warning("storage.not_current", reason=shortfall)
            with self._store.writing() as connection:
                jobs.set_scope(connection, job, replace(job.scope, shortfall=shortfall))


def _as_far_as_current(checks: list[StorageCheck], comparison: Comparison) -> list[StorageCheck]:
    """A check that rests on something outdated shows nothing. Nor does the root's, which Fedora's search leaves out."""
    outdated = comparison.outdated_among(each[0] for check in checks for each in check.dependencies)
    return [
        StorageCheck(check.path, check.is_binary)
        if check.path == paths.ROOT or (outdated and any(each[0] in outdated for each in check.dependencies))
        else check
        for check in checks
    ]
