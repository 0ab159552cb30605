"""What earlier checks have stored, as a later check reads it."""

from collections.abc import Collection, Mapping, Sequence

from fcrepo_lint.model.content import ContentFault
from fcrepo_lint.model.dependencies import LINKS_TO, Dependency, kind_for
from fcrepo_lint.model.jobs import Stage
from fcrepo_lint.model.lineage import Node
from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.store import dependencies, findings, jobs, lineages, resources
from fcrepo_lint.store.content import records
from fcrepo_lint.store.counts import coverage
from fcrepo_lint.store.database import Store


class StoredChecks:
    def __init__(self, store: Store, since: float = 0) -> None:
        self._store, self.since = store, since

    def recall(self, targets: Collection[str]) -> Mapping[str, Summary]:
        with self._store.reading() as connection:
            return resources.recall(connection, targets, self.since)

    def linked_at(self, source: str, predicate: str, target: str) -> float | None:
        with self._store.reading() as connection:
            return dependencies.linked_at(
                connection, source, Dependency(target, kind_for(LINKS_TO, predicate)), self.since
            )

    def referrers(self, target: str) -> list[str]:
        with self._store.reading() as connection:
            return dependencies.referrers(connection, target)

    def covers_repository(self) -> bool:
        with self._store.reading() as connection:
            under_way = jobs.every(connection).values()
            return coverage.last_full_pass_at(connection) is not None or any(
                job.stage is not Stage.OVER and coverage.is_of_everything(job) for job in under_way
            )

    def has_findings(self, path: str) -> bool:
        with self._store.reading() as connection:
            return findings.has_unresolved(connection, path)

    def is_for_content(self, job: int | None) -> bool:
        with self._store.reading() as connection:
            return any(each.id == job and each.scope.content for each in jobs.every(connection).values())

    def content_faults(self, path: str, binary: Description) -> Sequence[ContentFault]:
        with self._store.reading() as connection:
            return records.faults_of(connection, path)

    def crawled_from(self, path: str) -> str | None:
        with self._store.reading() as connection:
            return jobs.crawled_from(connection, path, self.since)

    def known_below(self, path: str) -> list[str]:
        with self._store.reading() as connection:
            return list(resources.present_below(connection, path))

    def lineage_node(self, key: str) -> Node | None:
        with self._store.reading() as connection:
            return lineages.recall(connection, key, self.since)

    def awaits_lineage(self, path: str) -> bool:
        with self._store.reading() as connection:
            return lineages.is_awaited(connection, path)
