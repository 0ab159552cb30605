"""What one check knows of the repository, and how it finds out more: from memory if it can, and else by asking."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from fcrepo_lint.fedora.glimpses import Glimpses
from fcrepo_lint.fedora.larder import Larder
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
        larder: Larder | None = None,
        glimpses: tuple[Glimpses, float] | None = None,
    ) -> None:
        """`read` puts a description into the model's terms. Only a crawl has a larder.

        Only the check of an event has glimpses, with the event's time: what was fetched since is as good as its own.
        """
        self._glimpses = glimpses
        self.repository, self.memory, self._read, self._larder = repository, memory, read, larder
        self._asked: set[str] = set()
        self._embedded: dict[str, Sighting] = {}
        # Only what was fetched on its own, by this check, can convict.
        self.fetched: dict[str, Fetched] = {}
        self.summaries: dict[str, Summary] = {}
        self.sightings: dict[str, Sighting] = {}

    def fetch(self, path: str, *, is_binary: bool | None = None, with_children: bool = False) -> Fetched:
        """As it is now."""
        if path not in self.fetched:
            began = time.time()
            if is_binary is None and path in self.summaries and not self.summaries[path].is_gone:
                is_binary = self.summaries[path].is_binary

            def ask() -> Fetched:
                return self._in_our_terms(self.repository.fetch(path, is_binary=is_binary, with_children=with_children))

            self.fetched[path] = self._glimpses[0].sharing(path, began, ask) if self._glimpses else ask()
            self._see(path, Sighting(self.fetched[path].summary, began))
        return self.fetched[path]

    def take_stocked(self, path: str) -> Fetched | None:
        """As it was a moment ago, when it came with its container."""
        stocked = self._larder.take(path, self.memory.since) if self._larder else None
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
        if self._larder:
            self._larder.stock({path: each for path, each in family.items() if path not in self.fetched}, began)

    def recall(self, wanted: Iterable[str]) -> None:
        """Asks memory about many at once."""
        if unasked := {path for path in wanted if path not in self.summaries and path not in self._asked}:
            self._asked |= unasked
            self.summaries |= self.memory.recall(unasked)

    def summary(self, path: str, *, is_binary: bool | None = None) -> Summary:
        if path not in self.summaries and path in self._embedded:
            self._see(path, self._embedded[path])
        self.recall([path])
        return self.summaries.get(path) or self.fetch(path, is_binary=is_binary).summary

    def containers(self, path: str) -> Iterator[str]:
        """The ancestors that are resources, nearest first: not pairtree nodes, nor the levels that Fedora 6 skips."""
        for ancestor in paths.ancestors(path):
            if ancestor not in self.summaries:
                if noted := self._larder and self._larder.container(ancestor, self.memory.since):
                    self._see(ancestor, noted)
                else:
                    self.recall(paths.ancestors(path))
            if ancestor not in self.summaries and (glimpse := self._glimpse(ancestor)):
                self._see(ancestor, glimpse)
            summary = self.summary(ancestor)
            if summary.absence != "missing" and FEDORA.Pairtree not in summary.types:
                yield ancestor

    def _glimpse(self, path: str) -> Sighting | None:
        return self._glimpses[0].since(path, max(self._glimpses[1], self.memory.since)) if self._glimpses else None

    def _see(self, path: str, sighting: Sighting) -> None:
        self.summaries[path], self.sightings[path] = sighting.summary, sighting
        if self._larder and not sighting.summary.is_binary:
            self._larder.note_container(path, sighting)

    def _in_our_terms(self, fetched: Fetched) -> Fetched:
        if fetched.description and (description := self._read(fetched.description)) is not fetched.description:
            return replace(fetched, description=description, summary=Summary.of(description))
        return fetched
