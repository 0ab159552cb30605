"""Checking a resource from disk for a backfill.

It is the live check, with the index in Fedora's place. So it has the dependencies that a crawl would record.
"""

from collections.abc import Callable, Collection, Mapping
from functools import lru_cache

from fcrepo_lint.checking.inspector import lint_noting_links
from fcrepo_lint.checking.storage.reader import RootReader
from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.content import ContentFault, Recorded
from fcrepo_lint.model.dependencies import Evidence
from fcrepo_lint.model.source import Members, Source, Summary
from fcrepo_lint.model.storage import StorageCheck
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.sources.fedora.fetched import Fetched
from fcrepo_lint.sources.fedora.lookup import Fetcher, Lookup
from fcrepo_lint.sources.fedora.recent_fetches import Recent, RecentFetches
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.sources.fedora.source import FedoraSource
from fcrepo_lint.sources.ocfl.index import Resource, StorageIndex
from fcrepo_lint.sources.ocfl.source import OcflSource
from fcrepo_lint.store import resources
from fcrepo_lint.util.clock import Clock
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.text import storable
from fcrepo_lint.util.times import iso_time

# The recorder gives everything from disk one time, so any will do here.
_READ_AT = 1.0


def inspect_share(reader: RootReader, paths: list[str]) -> list[StorageCheck]:
    return list(map(_inspector_for(reader, reader.index).inspect, paths))


class _StorageInspector:
    def __init__(self, reader: RootReader, index: StorageIndex) -> None:
        self._index, self._linter, self._files = index, reader.linter, OcflSource(index)
        self._fetcher = Fetcher(
            repository=_RepositoryOnDisk(index, reader.addresses),
            clock=Clock(),
            recent=_AllFetched(index),
            read=lambda description: (description, Summary.of(description, reader.linter.details(description))),
        )

    def inspect(self, path: str) -> StorageCheck:
        summary, description, record = _resource(self._index, path)
        lookup = Lookup(self._fetcher, _NO_EARLIER_CHECKS, 0)
        source = _SourceOnDisk(lookup, path, self._files)
        try:
            own = None if self._index.is_named_in_doubt(path) else lookup.describe(path)
            findings = lint_noting_links(own, source, self._linter) if own else None
        except Exception:  # noqa: BLE001 (the check over HTTP meets the same trouble, and reports it)
            findings = None
        if findings is None or description is None or record is None:
            return StorageCheck(path, summary.is_binary)
        title = description.title if findings else None
        is_judged_binary = summary.is_binary and not self._linter.is_excluded(description, source)
        recorded = Recorded.of(description) if is_judged_binary else None
        seen = {target: each.summary for (target, _), each in source.dependencies.items() if each.summary}
        return StorageCheck(
            path,
            summary.is_binary,
            is_judged=True,
            findings=findings,
            title=title and storable(title, self._linter.limits.quoted_length),
            content=(recorded.size, recorded.fingerprint) if recorded else None,
            modified_at=iso_time(record.headers.last_modified_date),
            summaries=[(at, resources.encode(each)) for at, each in ({path: summary} | seen).items()],
            dependencies=[
                (target, kind, resources.fingerprint(each.summary) if each.summary else "", each.at is not None)
                for (target, kind), each in source.dependencies.items()
            ],
        )


_inspector_for = lru_cache(1)(_StorageInspector)


def _resource(index: StorageIndex, path: str) -> Resource:
    if (resource := index.resource(path)) is None:
        raise Unavailable(f"{path} cannot be read from the storage root.")
    return resource


class _SourceOnDisk(FedoraSource):
    def __init__(self, lookup: Lookup, path: str, files: OcflSource) -> None:
        super().__init__(lookup, path)
        self._files = files

    def members_with(self, member: str, owner: str, members_of: Callable[[Description, Source], Members]) -> Members:
        """From an order that was followed once, and not again for each of its members."""
        members = self._files.members_with(member, owner, members_of)
        if self.label(member) not in members.labels:
            return super().members_with(member, owner, members_of)
        self._depend(self.resolve(owner) or owner, kinds.MEMBER_OF, Evidence(at=_READ_AT))
        return members

    def versions_of(self, binary: str) -> list[Description] | None:
        return self._files.versions_of(binary)

    def _states(self, subject: str, predicate: str, target: str) -> bool:
        if subject == target or self._lookup.describe(subject) is None:
            return super()._states(subject, predicate, target)
        return self._files.links(self._addresses.url(subject), predicate, self._addresses.url(target))


class _AllFetched(RecentFetches):
    """To a lookup, every resource has just been fetched."""

    def __init__(self, index: StorageIndex) -> None:
        super().__init__()
        self._index = index

    def since(self, path: str, moment: float) -> Recent:
        resource = _resource(self._index, path)
        return Recent(_READ_AT, Fetched(resource.summary, resource.description))


class _RepositoryOnDisk(Repository):
    """It has no client. A question that it cannot answer fails the check, which is then made over HTTP."""

    def __init__(self, index: StorageIndex, addresses: Addresses) -> None:
        self._index, self.addresses, self.concurrency = index, addresses, 1

    @property
    def is_modern(self) -> bool:
        return True

    def fetch(self, path: str, *, is_binary: bool | None = None, with_children: bool = False) -> Fetched:
        resource = _resource(self._index, path)
        children = list(map(self.addresses.url, self._index.children(path))) if with_children else []
        return Fetched(resource.summary, resource.description, children=children, has_children_listed=with_children)

    def count_versions(self, path: str) -> int:
        record = _resource(self._index, path).record
        return self._index.count_versions(record) if record else 0

    def is_external(self, path: str) -> bool:
        record = _resource(self._index, path).record
        return bool(record and record.headers.external_url)

    def referrers(self, path: str, *, is_binary: bool) -> list[tuple[str, str]]:
        links = self._index.all_links_to(path)
        return [(node or self.addresses.url(source), predicate) for source, node, predicate in links]


class _NoEarlierChecks:
    since = 0.0

    def recall(self, targets: Collection[str]) -> Mapping[str, Summary]:
        return {}

    def linked_at(self, source: str, predicate: str, target: str) -> float | None:
        return None

    def referrers(self, target: str) -> list[str]:
        return []

    def covers_repository(self) -> bool:
        """The index has every link."""
        return True

    def has_findings(self, path: str) -> bool:
        return False

    def crawled_from(self, path: str) -> None:
        return None

    def known_below(self, path: str) -> list[str]:
        return []

    def is_for_content(self, job: int | None) -> bool:
        return False

    def content_faults(self, path: str, binary: Description) -> list[ContentFault]:
        """The recorder leaves a binary that has any to a check over HTTP."""
        return []

    def lineage_node(self, key: str) -> None:
        return None

    def awaits_lineage(self, path: str) -> bool:
        return False


_NO_EARLIER_CHECKS = _NoEarlierChecks()
