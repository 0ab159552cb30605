"""Reading a work's members from Fedora, for someone who is waiting."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from fcrepo_lint.lint.lineage import named_for
from fcrepo_lint.lint.view.order import Order, follow
from fcrepo_lint.model.lineage import Kind
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.works import Contents, Member
from fcrepo_lint.rdf.graphs import Description, iris
from fcrepo_lint.rdf.vocabulary import FEDORA, PCDM
from fcrepo_lint.sources.fedora.lookup import Fetcher, Lookup
from fcrepo_lint.sources.fedora.recent_fetches import RecentFetches
from fcrepo_lint.sources.fedora.source import FedoraSource
from fcrepo_lint.store.earlier_checks import StoredChecks
from fcrepo_lint.util.daemon_threads import DaemonPool, map_in_threads
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.text import storable
from fcrepo_lint.wiring import Pipeline

T = TypeVar("T")

_PATIENCE_SECONDS = 8
_READERS = 2
_TOO_SLOW = "Fedora did not answer in time."


class WorkReader:
    """It uses the worker's own connection to Fedora, and so keeps to the same limits."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline

    def contents(self, path: str, shown: slice) -> Contents:
        """Only the members in `shown` are fetched. Raises Unavailable if the work cannot be read."""
        return self._in_time(path, lambda reading: reading.contents(path, shown))

    def parts(self, path: str, limit: int) -> tuple[list[str], bool]:
        """The work, its members and their files, and whether that is all of them."""
        found: list[str] = []

        def collect(reading: _Reading) -> bool:
            for part in reading.parts(path):
                if len(found) == limit:
                    return False
                found.append(part)
            return not reading.has_failed

        is_whole = False
        with suppress(Unavailable):
            is_whole = self._in_time(path, collect)
        return found[:], is_whole

    @cached_property
    def _pool(self) -> DaemonPool:
        return DaemonPool(_READERS, "page")

    def _in_time(self, path: str, read: Callable[["_Reading"], T]) -> T:
        if self._pipeline.circuit_breaker.outage.reason:
            raise Unavailable("The worker cannot reach Fedora.")
        reading = _Reading(self._pipeline, path)
        future = self._pool.submit(lambda: read(reading))
        try:
            return future.result(_PATIENCE_SECONDS)
        except TimeoutError:
            future.cancel()
            reading.is_abandoned = True
            raise Unavailable(_TOO_SLOW) from None


class _Reading:
    def __init__(self, pipeline: Pipeline, path: str) -> None:
        self._linter, self._repository, store = pipeline.linter, pipeline.repository, pipeline.store
        self._fetcher = Fetcher(repository=self._repository, clock=store.clock, recent=RecentFetches(), read=self._read)
        self._earlier = StoredChecks(store)
        self._lookup = Lookup(self._fetcher, self._earlier, store.clock.now())
        self._source = FedoraSource(self._lookup, path)
        # Titles that have not come by then are left out, so that the list itself is still in time.
        self._titles_by = time.monotonic() + _PATIENCE_SECONDS / 2
        self.is_abandoned = self.has_failed = False

    def contents(self, path: str, shown: slice) -> Contents:
        description = self._lookup.fetch(path).description
        if description is None:
            return Contents(named=named_for(self._repository.addresses.url(path), self._source, Kind.GONE))
        named = self._linter.lineages.node_of(description, self._source).named
        if named.kind is Kind.COLLECTION:
            return Contents(named=named)
        order = self._order(description)
        members = [Member(key=self._key(each), number=at) for at, each in enumerate(order.members, 1)]
        others = set(map(self._key, description.links(PCDM.hasMember))) - {each.key for each in members}
        members += (Member(key=key) for key in sorted(others))
        members[shown] = self._with_titles(members[shown])
        unknown = order.unknown_place and f"The next place, {order.unknown_place}, is outside the repository."
        return Contents(
            named=named,
            is_excluded=self._linter.is_excluded(description, self._source),
            members=members,
            places=len(order.members),
            order_break=order.fault or unknown,
        )

    def parts(self, path: str) -> Iterator[str]:
        """Each once, so that membership that loops ends."""
        seen, level = {path}, [path]
        yield path
        while level:
            described, level = self._describe_all(level), []
            for description in filter(None, described):
                for target, may_have_parts in self._linked(description):
                    if (part := self._repository.addresses.path(target)) and part not in seen:
                        seen.add(part)
                        level += [part] if may_have_parts else []
                        yield part

    def _linked(self, description: Description) -> Iterator[tuple[str, bool]]:
        members = [*description.links(PCDM.hasMember), *iris(self._order(description).members)]
        yield from ((member, True) for member in members)
        for predicate in (PCDM.hasFile, FEDORA.hasBinary, *self._linter.model.binary_predicates):
            yield from ((file, False) for file in description.links(predicate))

    def _order(self, owner: Description) -> Order:
        has_members = bool(owner.links(PCDM.hasMember))
        return follow(owner, self._source, self._linter.limits.places_per_order, may_have_list_source=has_members)

    def _key(self, member: object) -> str:
        if not isinstance(member, str):
            return "(text, and not a link)"
        candidates = self._repository.addresses.candidate_paths(member)
        key = self._source.resolve(member) if len(candidates) > 1 else next(iter(candidates), None)
        return storable(key or member, len(key or member))

    def _with_titles(self, members: Sequence[Member]) -> list[Member]:
        known = self._earlier.recall([each.key for each in members if each.key.startswith("/")])

        def titled(member: Member) -> Member:
            if not member.key.startswith("/") or time.monotonic() > self._titles_by:
                return member
            try:
                description = self._describe(member.key, known.get(member.key))
            except Unavailable:
                return replace(member, is_unreadable=True)
            if description is None:
                return replace(member, is_gone=True)
            node = self._linter.lineages.node_of(description, self._source)
            title = description.title and storable(description.title, self._linter.limits.quoted_length)
            is_work = node.named.kind is Kind.WORK or node.has_members
            is_excluded = self._linter.is_excluded(description, self._source)
            return replace(member, title=title, is_work=is_work, is_excluded=is_excluded)

        return list(map_in_threads(titled, members, self._repository.concurrency))

    def _describe_all(self, paths: Sequence[str]) -> Iterator[Description | None]:
        known = self._earlier.recall(paths)

        def describe(path: str) -> Description | None:
            try:
                return self._describe(path, known.get(path))
            except Unavailable:
                self.has_failed = True
                return None

        return map_in_threads(describe, paths, self._repository.concurrency)

    def _describe(self, path: str, known: Summary | None) -> Description | None:
        self._require_wanted()
        is_binary = known.is_binary if known and not known.is_gone else None
        return self._fetcher.in_our_terms(self._repository.fetch(path, is_binary=is_binary)).description

    def _read(self, stated: Description) -> tuple[Description, Summary]:
        self._require_wanted()
        description = self._linter.dialect.read(stated)
        return description, Summary.of(description)

    def _require_wanted(self) -> None:
        """Stops the requests once nobody waits for the answer."""
        if self.is_abandoned:
            raise Unavailable(_TOO_SLOW)
