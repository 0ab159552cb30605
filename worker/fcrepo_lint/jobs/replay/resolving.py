"""Asking Fedora which resources a replay's files mean, and which of them it never had."""

from collections.abc import Sequence
from typing import NamedTuple

from fcrepo_lint.jobs.replay.mentions import Mention
from fcrepo_lint.model.absences import Absences
from fcrepo_lint.model.tasks import Event
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store import resources
from fcrepo_lint.store.backend.sql import batches
from fcrepo_lint.store.database import Store
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable

_PRESENT, _UNKNOWN, _DELETED, _MISSING = _BEST_FIRST = ("present", "unknown", "deleted", "missing")


class _Named(NamedTuple):
    place: str
    # The resource is at one of these, if it is anywhere.
    paths: Sequence[str]
    is_said_deleted: bool


class NamedResources:
    def __init__(self, repository: Repository, store: Store) -> None:
        self._repository, self._store = repository, store
        self._named: dict[str, _Named] = {}
        self._answers: dict[str, str] = {}

    def add(self, mention: Mention) -> list[Event]:
        """Returns the events to check: the first candidate that exists, or else the last."""
        *longer, last = mention.candidates
        meant = []
        for event in longer:
            answer = self._best(_paths_of(event))
            # Fedora reports any path under a tombstone as deleted, so that does not prove that this candidate is meant.
            if answer != _MISSING or self._was_present(event.path):
                meant.append(event)
            if answer == _PRESENT:
                break
        else:
            meant.append(last)
        earlier = self._named.get(meant[-1].path)
        self._named[meant[-1].path] = _Named(
            place=earlier.place if earlier else mention.place,
            paths=[path for event in meant for path in _paths_of(event)],
            is_said_deleted="Delete" in last.types or bool(earlier and earlier.is_said_deleted),
        )
        return meant

    def absences(self) -> Absences:
        # The job has just asked about each, and the store has the answers.
        for batch in batches(self._named):
            with self._store.reading() as connection:
                known = resources.load(connection, batch)
            self._answers |= {path: each.summary.absence or _PRESENT for path, each in known.items()}
        deleted, missing = 0, []
        for path, named in self._named.items():
            answer = self._best(named.paths)
            if answer == _MISSING and not named.is_said_deleted:
                missing.append(f"{named.place}: {path}")
            elif answer in (_MISSING, _DELETED):
                deleted += 1
        return Absences(named=len(self._named), deleted=deleted, missing=missing)

    def _best(self, candidates: Sequence[str]) -> str:
        if any(self._answer(path) == _PRESENT for path in candidates):
            return _PRESENT
        return min(map(self._answer, candidates), key=_BEST_FIRST.index)

    def _answer(self, path: str) -> str:
        if path not in self._answers:
            try:
                self._answers[path] = self._repository.fetch(path).summary.absence or _PRESENT
            except Unavailable:
                # If Fedora itself is away, this ends the replay. If not, the job reports this one resource.
                self._repository.verify()
                self._answers[path] = _UNKNOWN
        return self._answers[path]

    def _was_present(self, path: str) -> bool:
        """One that has been purged since may still have findings to resolve."""
        with self._store.reading() as connection:
            return resources.has_present(connection, path)


def _paths_of(event: Event) -> list[str]:
    return list(dict.fromkeys([event.path, *(paths.candidate_paths(event.spelling) if event.spelling else [])]))
