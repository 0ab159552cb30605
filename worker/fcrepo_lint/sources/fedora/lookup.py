"""How one check finds out about other resources: from a recent fetch or a stored summary, or else from Fedora."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace

from fcrepo_lint.model.dependencies import EarlierChecks, FetchedSummary
from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import FEDORA
from fcrepo_lint.sources.fedora.embedding import NARROW, Allowance
from fcrepo_lint.sources.fedora.fetched import Fetched
from fcrepo_lint.sources.fedora.recent_fetches import ENOUGH_SIBLINGS, RecentFetches
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util import paths
from fcrepo_lint.util.clock import Clock
from fcrepo_lint.util.daemon_threads import map_in_threads
from fcrepo_lint.util.errors import Unavailable


@dataclass(frozen=True, kw_only=True)
class Fetcher:
    """What all the lookups of one process share."""

    repository: Repository
    clock: Clock
    recent: RecentFetches
    # Translates a description into the model's terms, and makes its summary.
    read: Callable[[Description], tuple[Description, Summary]]

    def in_our_terms(self, fetched: Fetched) -> Fetched:
        if fetched.description is None:
            return fetched
        description, summary = self.read(fetched.description)
        is_same = description is fetched.description and summary is fetched.summary
        return fetched if is_same else replace(fetched, description=description, summary=summary)


class Lookup:
    def __init__(self, fetcher: Fetcher, earlier: EarlierChecks, shared_since: float) -> None:
        """It uses what other checks have fetched since `shared_since`."""
        self._fetcher, self._recent, self._clock = fetcher, fetcher.recent, fetcher.clock
        self.repository, self.earlier = fetcher.repository, earlier
        self._shared_since = max(shared_since, earlier.since)
        self._recalled: set[str] = set()
        self._fetched: dict[str, Fetched] = {}
        # These must not be answered from the store, nor from a fetch before `shared_since`.
        self._wanted_fresh: set[str] = set()
        self.summaries: dict[str, Summary] = {}
        # Of the summaries that came from Fedora, and not from the store.
        self.fetched_summaries: dict[str, FetchedSummary] = {}
        # The seconds since each last changed, where Fedora said.
        self.ages: dict[str, float] = {}
        # Ancestors that did not answer, and why.
        self.unreadable: dict[str, str] = {}
        self.has_requested = False

    def fetch(self, path: str, *, is_binary: bool | None = None, with_children: bool = False) -> Fetched:
        """Always sends a request, and uses neither cache."""
        if is_binary is None and path in self.summaries and not self.summaries[path].is_gone:
            is_binary = self.summaries[path].is_binary
        began_at = self._clock.now()
        fetched = self._recent.fetch(path, began_at, lambda: self._request(path, is_binary, with_children))
        if fetched.summary.is_binary:
            self._recent.forget(path)
        return self.use(path, fetched, began_at)

    def use(self, path: str, fetched: Fetched, began_at: float) -> Fetched:
        self._fetched[path] = fetched
        self._note(path, fetched.summary, began_at, fetched.age)
        return fetched

    def describe(self, path: str, *, is_binary: bool | None = None) -> Description | None:
        """None if it is gone."""
        fetched = self._fetched.get(path) or self._shared(path, may_wait=True)
        if fetched is None:
            fetched = self.fetch(path, is_binary=self._recent.guess_is_binary(path) if is_binary is None else is_binary)
            if fetched.description:
                self._recent.note_kind(path, is_binary=fetched.summary.is_binary)
        return fetched.description

    def children(self, path: str) -> Collection[str]:
        known = self._fetched.get(path)
        # Not kept, since the check goes on with the description that it has.
        return (known if known and known.has_children_listed else self._request(path, False, True)).children

    def has_described(self, path: str) -> bool:
        return path in self._fetched or path in self._wanted_fresh

    def summary(self, path: str) -> Summary:
        if path not in self.summaries:
            self.load_summaries([path])
        return self.summaries[path]

    def load_summaries(self, wanted: Iterable[str], likely_binaries: Collection[str] = ()) -> None:
        """Loads these summaries.

        After the first few, they are fetched in parallel and their descriptions are not kept.
        """
        unknown = self.unknown(wanted)
        few, rest = unknown[:ENOUGH_SIBLINGS], unknown[ENOUGH_SIBLINGS:]
        for path in few:
            self.describe(path, is_binary=path in likely_binaries or None)
        kinds = {None if self.summaries[path].is_gone else self.summaries[path].is_binary for path in few}
        guess = kinds.pop() if len(kinds) == 1 else None

        def ask(path: str) -> tuple[str, Summary, float, float | None]:
            began_at = self._clock.now()
            fetched = self._request(path, path in likely_binaries or guess)
            return path, fetched.summary, began_at, fetched.age

        for answer in map_in_threads(ask, rest, self.repository.concurrency) if rest else ():
            self._note(*answer)

    def unknown(self, wanted: Iterable[str], *, may_recall: bool = True) -> list[str]:
        """The paths that neither cache can answer."""
        unknown = [
            path
            for path in dict.fromkeys(wanted)
            if path not in self.summaries and not self._shared(path, may_wait=False)
        ]
        if may_recall and (unasked := set(unknown) - self._recalled - self._wanted_fresh):
            self._recalled |= unasked
            self.summaries |= self.earlier.recall(unasked)
        return [path for path in unknown if path not in self.summaries]

    def fetch_children(self, container: str, allowance: Allowance = NARROW) -> None:
        """A container and its children in one request, where Fedora allows."""
        began_at, self.has_requested = self._clock.now(), True
        embedded = self.repository.fetch_with_children(container, allowance)
        self._recent.add_unparsed(embedded, began_at, self._fetcher.in_our_terms)

    def containers(self, path: str) -> Iterator[str]:
        """The ancestors that are resources, nearest first: not pairtree nodes, nor the levels that Fedora 6 skips.

        One that cannot be read is passed over, and noted in `unreadable`.
        """
        nearest, listing = path, None
        for ancestor in paths.ancestors(path):
            if listing is not None and len(ancestor) > len(listing):
                continue
            if self.unknown([ancestor], may_recall=False):
                self.unknown(paths.ancestors(ancestor), may_recall=False)
                self.unknown(paths.ancestors(path))
                # Hyrax puts four levels of pairtree above each object, and each would cost three requests.
                listing = None if ancestor in self.summaries else self.earlier.crawled_from(nearest)
                if listing is not None and len(ancestor) > len(listing):
                    continue
            try:
                self._raise_if_it_just_failed(ancestor)
                summary = self.summary(ancestor)
            except Unavailable as error:
                self.unreadable[ancestor] = str(error)
                continue
            if summary.absence != "missing" and FEDORA.Pairtree not in summary.types:
                nearest = ancestor
                yield ancestor

    def is_fresh(self, path: str, since: float) -> bool:
        return path in self.fetched_summaries and self.fetched_summaries[path].at >= since

    def require_fresh(self, stale: Sequence[str], since: float) -> None:
        """Drops what is known of these, so that the next question about one goes to Fedora."""
        self._shared_since = max(self._shared_since, since)
        self._wanted_fresh.update(stale)
        for path in stale:
            for known in (self.summaries, self.fetched_summaries, self.ages, self._fetched):
                known.pop(path, None)

    def _request(self, path: str, is_binary: bool | None, with_children: bool = False) -> Fetched:
        self.has_requested = True
        return self._fetcher.in_our_terms(self.repository.fetch(path, is_binary=is_binary, with_children=with_children))

    def _shared(self, path: str, *, may_wait: bool) -> Fetched | None:
        recent = self._recent.since(path, self._shared_since)
        if recent is None:
            return None
        if not isinstance(recent.answer, Future):
            return self.use(path, recent.answer, recent.began_at)
        if may_wait and not recent.answer.exception():
            return self.use(path, recent.answer.result(), recent.began_at)
        return None

    def _raise_if_it_just_failed(self, path: str) -> None:
        """Otherwise everything under an unreadable container would ask for it again."""
        if path in self.unreadable:
            raise Unavailable(self.unreadable[path])
        recent = None if path in self.summaries else self._recent.since(path, self._shared_since)
        if recent and isinstance(recent.answer, Future) and (error := recent.answer.exception()):
            raise Unavailable(str(error))

    def _note(self, path: str, summary: Summary, began_at: float, age: float | None) -> None:
        self.summaries[path], self.fetched_summaries[path] = summary, FetchedSummary(summary, began_at)
        if age is not None:
            self.ages[path] = age
