"""What one check knows of the repository, and how it finds out more: from memory if it can, and else by asking."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from fcrepo_lint.fedora.glimpses import Glimpses
from fcrepo_lint.fedora.larder import ENOUGH_SIBLINGS, Larder
from fcrepo_lint.fedora.parallel import side_by_side
from fcrepo_lint.fedora.repository import Fetched, Repository
from fcrepo_lint.model import paths
from fcrepo_lint.model.memory import Memory, Sighting
from fcrepo_lint.model.rdf import Description
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.vocabulary import FEDORA

Reader = Callable[[Description], Description]


class Knowledge:
    def __init__(
        self,
        repository: Repository,
        memory: Memory,
        read: Reader,
        *,
        larder: Larder | None,
        glimpses: Glimpses,
        fresh_after: float,
    ) -> None:
        """`read` puts a description into the model's terms. Only a crawl has a larder.

        What other checks fetched after `fresh_after` is as good as memory.
        """
        self._glimpses, self._fresh_after = glimpses, max(fresh_after, memory.since)
        self.repository, self.memory, self._read, self._larder = repository, memory, read, larder
        self._asked: set[str] = set()
        self._embedded: dict[str, Sighting] = {}
        self._fetched: dict[str, Fetched] = {}
        # Only what was fetched on its own, by this check, can convict. These are the seconds since each last changed.
        self.ages: dict[str, float] = {}
        self.summaries: dict[str, Summary] = {}
        self.sightings: dict[str, Sighting] = {}

    @property
    def is_crawling(self) -> bool:
        return self._larder is not None

    def fetch(self, path: str, *, is_binary: bool | None = None, with_children: bool = False) -> Fetched:
        """As it is now."""
        if path not in self._fetched:
            began = time.time()
            if is_binary is None and path in self.summaries and not self.summaries[path].is_gone:
                is_binary = self.summaries[path].is_binary

            def ask() -> Fetched:
                return self._in_our_terms(self.repository.fetch(path, is_binary=is_binary, with_children=with_children))

            self._fetched[path] = fetched = self._glimpses.sharing(path, began, ask)
            self.ages[path] = fetched.age
            self._see(path, Sighting(fetched.summary, began))
        return self._fetched[path]

    def fetch_summaries(self, wanted: Sequence[str], likely_binaries: Collection[str]) -> None:
        """As they are now. Past the first few they are asked for side by side, and their descriptions are not kept."""
        first = [self.fetch(path, is_binary=path in likely_binaries or None) for path in wanted[:ENOUGH_SIBLINGS]]
        kinds = {each.summary.is_binary if each.description else None for each in first}
        guess = kinds.pop() if len(kinds) == 1 else None

        def ask(path: str) -> tuple[str, Sighting, float]:
            began = time.time()
            fetched = self._in_our_terms(self.repository.fetch(path, is_binary=path in likely_binaries or guess))
            return path, Sighting(fetched.summary, began), fetched.age

        for path, sighting, age in side_by_side(ask, wanted[ENOUGH_SIBLINGS:], self.repository.concurrency):
            self.ages[path] = age
            self._see(path, sighting)

    def take_stocked(self, path: str) -> Fetched | None:
        """As it was a moment ago, when it came with its container."""
        stocked = self._larder.take(path, self._fresh_after) if self._larder else None
        if stocked:
            self._see(path, Sighting(stocked[0].summary, stocked[1]))
        return stocked[0] if stocked else None

    def fetch_together(self, container: str) -> None:
        """A container and its children in one request, where Fedora allows."""
        began = time.time()
        family = {
            path: self._in_our_terms(each) for path, each in self.repository.fetch_with_children(container).items()
        }
        self._embedded |= {path: Sighting(fetched.summary, began) for path, fetched in family.items()}
        for path, fetched in family.items():
            if not fetched.summary.is_binary:
                self._glimpses.note(path, began, fetched.summary)
        if self._larder:
            self._larder.stock({path: each for path, each in family.items() if path not in self.ages}, began)

    def recall(self, wanted: Iterable[str]) -> None:
        """Asks memory about many at once."""
        if unasked := {path for path in wanted if path not in self.summaries and path not in self._asked}:
            self._asked |= unasked
            self.summaries |= self.memory.recall(unasked)

    def unknown(self, wanted: Iterable[str]) -> list[str]:
        """Those that `summary` would have to fetch, once memory has been asked."""
        return [path for path in dict.fromkeys(wanted) if path not in self.summaries and path not in self._embedded]

    def summary(self, path: str, *, is_binary: bool | None = None) -> Summary:
        if path not in self.summaries and path in self._embedded:
            self._see(path, self._embedded[path])
        self.recall([path])
        return self.summaries.get(path) or self.fetch(path, is_binary=is_binary).summary

    def containers(self, path: str) -> Iterator[str]:
        """The ancestors that are resources, nearest first: not pairtree nodes, nor the levels that Fedora 6 skips."""
        for ancestor in paths.ancestors(path):
            # Memory is dearer to ask than a glimpse, but cheaper than waiting for another check's request.
            if not self._glimpse(ancestor, may_wait=False):
                self.recall(paths.ancestors(path))
                self._glimpse(ancestor, may_wait=True)
            summary = self.summary(ancestor)
            if summary.absence != "missing" and FEDORA.Pairtree not in summary.types:
                yield ancestor

    def _glimpse(self, path: str, *, may_wait: bool) -> bool:
        """Tells whether it is known now."""
        if path not in self.summaries and (seen := self._glimpses.since(path, self._fresh_after, may_wait=may_wait)):
            self._see(path, seen)
        return path in self.summaries

    def _see(self, path: str, sighting: Sighting) -> None:
        self.summaries[path], self.sightings[path] = sighting.summary, sighting

    def _in_our_terms(self, fetched: Fetched) -> Fetched:
        if fetched.description and (description := self._read(fetched.description)) is not fetched.description:
            return replace(fetched, description=description, summary=Summary.of(description))
        return fetched
