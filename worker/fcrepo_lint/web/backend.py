"""The parts of the worker that the web server uses."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Protocol, Self

from prometheus_client import CollectorRegistry

from fcrepo_lint.actions.works.reader import WorkReader
from fcrepo_lint.actions.works.recheck import Queued, check_again
from fcrepo_lint.config.typed_paths import meant_path
from fcrepo_lint.lint.exclusions import excludes_by_types
from fcrepo_lint.model.findings import Rule
from fcrepo_lint.model.lineage import Links
from fcrepo_lint.model.status import Status
from fcrepo_lint.model.works import BrokenCollection, Contents
from fcrepo_lint.recording.waivers import WaiverRecorder
from fcrepo_lint.store.counts import works
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.known_paths import knows_path
from fcrepo_lint.util import paths
from fcrepo_lint.web.caching import cached_if_slow
from fcrepo_lint.wiring import Pipeline


class Condition(Protocol):
    """How the worker is doing."""

    def status(self) -> Status: ...

    def health(self) -> dict[str, bool]: ...

    def readiness(self) -> dict[str, bool]: ...


@dataclass(frozen=True, kw_only=True)
class Backend:
    store: Store
    rules: Sequence[Rule]
    # By the store's clock.
    rules_changed_at: Callable[[], float]
    # Whether a resource of these types, at this path, is excluded from checking.
    excludes: Callable[[frozenset[str], str], bool]
    # The IRI that people are shown for a repository path.
    address_of: Callable[[str], str]
    # Other bases under which people may paste a resource's URL.
    bases: Sequence[str]
    links: Links
    status: Callable[[], Status]
    health: Callable[[], dict[str, bool]]
    readiness: Callable[[], dict[str, bool]]
    counters: CollectorRegistry
    collections: Callable[[], list[BrokenCollection]]
    contents: Callable[[str, slice], Contents]
    check_again: Callable[[str], Queued]
    waiver_recorder: WaiverRecorder
    wake_senders: Callable[[], None]

    @classmethod
    def of(cls, pipeline: Pipeline, condition: Condition) -> Self:
        reader = WorkReader(pipeline)
        return cls(
            store=pipeline.store,
            rules=pipeline.linter.rules_on,
            rules_changed_at=lambda: pipeline.rule_changes.changed_at,
            excludes=partial(excludes_by_types, pipeline.linter.model),
            address_of=pipeline.repository.addresses.public,
            bases=pipeline.settings.fedora.bases,
            links=pipeline.settings.links.templates,
            status=condition.status,
            health=condition.health,
            readiness=condition.readiness,
            counters=pipeline.counters.registry,
            collections=cached_if_slow(partial(_by_collection, pipeline.store)),
            contents=reader.contents,
            check_again=partial(check_again, pipeline, reader),
            waiver_recorder=pipeline.waiver_recorder,
            wake_senders=pipeline.control.wake_senders,
        )

    @property
    def every_base(self) -> list[str]:
        return [self.address_of(paths.ROOT), *self.bases]

    def meant_path(self, text: str) -> str:
        return meant_path(text, self.every_base, partial(knows_path, self.store))


def _by_collection(store: Store) -> list[BrokenCollection]:
    with store.reading() as connection:
        return works.by_collection(connection)
