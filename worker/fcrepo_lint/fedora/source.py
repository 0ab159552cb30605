"""A live repository as the source of one check. It keeps account of what the verdict rested on."""

import time
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from fcrepo_lint.fedora.repository import Fetched, Repository
from fcrepo_lint.model import paths, pcdm
from fcrepo_lint.model.memory import Link, Memory, Reliance, Sighting
from fcrepo_lint.model.rdf import Description
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.vocabulary import FEDORA, PCDM

# How far up a set may lie from its file: set/files/file.
NEAR_ANCESTORS = 2


class FedoraSource:
    def __init__(self, repository: Repository, memory: Memory, read: Callable[[Description], Description]) -> None:
        """`read` puts a description into the model's terms."""
        self._read = read
        self._repository, self._memory, self._addresses = repository, memory, repository.addresses
        self._fetched: dict[str, Fetched] = {}
        self._asked: set[str] = set()
        self._versions: dict[str, int] = {}
        self._likely_binaries: set[str] = set()
        self.known: dict[str, Summary] = {}
        self.sightings: dict[str, Sighting] = {}
        self.links: set[Link] = set()

    def fetch(self, path: str, *, is_binary: bool | None = None, with_children: bool = False) -> Fetched:
        """As it is now, never from memory."""
        if path not in self._fetched:
            began = time.time()
            if is_binary is None and path in self.known and not self.known[path].is_gone:
                is_binary = self.known[path].is_binary
            fetched = self._repository.fetch(path, is_binary=is_binary, with_children=with_children)
            if fetched.description and (description := self._read(fetched.description)) is not fetched.description:
                fetched = replace(fetched, description=description, summary=Summary.of(description))
            self._fetched[path], self.known[path] = fetched, fetched.summary
            self.sightings[path] = Sighting(fetched.summary, began)
        return self._fetched[path]

    def youngest_age(self, path: str) -> float:
        """Of the resource, and of those of its links' targets that were fetched and exist."""
        involved = {path, *(link.target for link in self.links)} & self._fetched.keys()
        return min((self._fetched[each].age for each in involved if self._fetched[each].description), default=0)

    def rely_on(self, targets: Iterable[str], reliance: Reliance) -> None:
        """Note a resource's own files or binaries, which are asked for as binaries first."""
        targets = list(targets)
        wanted = [path for target in targets for path in self._addresses.readings(target)]
        self._likely_binaries.update(wanted)
        self._recall(wanted)
        self.links.update(Link(path, reliance) for target in targets if (path := self.resolve(target)))

    def refresh(self, iris: Iterable[str]) -> bool:
        """Fetch those of these that were taken from memory. Tells whether memory was wrong about any."""
        named = {path for iri in iris for path in self._addresses.readings(iri)}
        recalled = {path: self.known[path] for path in named if path in self.known and path not in self._fetched}
        return {path: self.fetch(path).summary for path in recalled} != recalled

    def containers(self, path: str) -> Iterator[str]:
        """The ancestors that are resources, nearest first: not pairtree nodes, nor the levels that Fedora 6 skips."""
        ancestors = list(paths.ancestors(path))
        self._recall(ancestors)
        for ancestor in ancestors:
            summary = self._summary(ancestor)
            if summary.absence != "missing" and FEDORA.Pairtree not in summary.types:
                yield ancestor

    def resolve(self, iri: str) -> str | None:
        """The path that a link means: the first reading of it that exists, or else the likeliest."""
        readings = self._addresses.readings(iri)
        return next((path for path in readings if not self._summary(path).is_gone), readings[0] if readings else None)

    def path(self, iri: str) -> str:
        return self._addresses.path(iri) or iri

    def label(self, iri: str) -> str:
        below = self._addresses.below_base(iri)
        if below is None:
            return iri
        _, mark, fragment = below.partition("#")
        path = self._addresses.path(iri)
        return path + mark + fragment if path else below

    def address(self, iri: str) -> str:
        below = self._addresses.below_base(iri)
        return iri if below is None else self._addresses.public_base + below

    def summaries(self, targets: Collection[str]) -> Mapping[str, Summary]:
        self._recall([path for target in targets for path in self._addresses.readings(target)])
        summaries = {}
        for target in targets:
            if path := self.resolve(target):
                tried = self._addresses.readings(target)
                self.links.update(Link(each, Reliance.OTHER) for each in tried if each in self.known)
                # All that a resource's summary says of a node inside it is whether it is gone.
                if "#" not in target or self.known[path].is_gone:
                    summaries[target] = self.known[path]
        return summaries

    def lists(self, parent: str, file: str) -> bool:
        parent = self.resolve(parent) or parent
        is_listed = self._states(parent, PCDM.hasFile, self.path(file))
        self.links.add(Link(parent, Reliance.LISTED_BY if is_listed else Reliance.OMITTED_BY))
        return is_listed

    def claim(self, binary: Description, predicates: Sequence[str]) -> tuple[str, str] | None:
        path = self.path(binary.iri)
        found: dict[str, str] = {}
        for candidate in self._possible_claimants(path, predicates):
            if predicate := next((each for each in predicates if self._states(candidate, each, path)), None):
                found.setdefault(predicate, candidate)
            if predicates[0] in found:
                break
        for predicate in filter(found.__contains__, predicates):
            self._summary(found[predicate])
            self.links.add(Link(found[predicate], Reliance.LISTED_BY if predicate == PCDM.hasFile else Reliance.OTHER))
            return self._addresses.url(found[predicate]), predicate
        return None

    def count_versions(self, version_list: str) -> int | None:
        owner = version_list.removesuffix("/fcr:versions")
        path = self.resolve(owner) if owner != version_list else None
        if path is None:
            return None
        if path not in self._versions:
            self._versions[path] = self._repository.count_versions(path)
        return self._versions[path]

    def is_external(self, binary: Description) -> bool:
        return binary.is_binary and self._repository.is_external(self.path(binary.iri))

    def _possible_claimants(self, binary: str, predicates: Collection[str]) -> Iterator[str]:
        """No one way finds them all on every version of Fedora, so each is asked, and its answer is confirmed."""
        for container in islice(self.containers(binary), NEAR_ANCESTORS):
            yield from self._owner(container, predicates)
            if self.known[container].lists_files:
                yield container
        yield from self._memory.claimants(binary)
        for subject, predicate in self._repository.referrers(binary, is_binary=self.known[binary].is_binary):
            if referrer := self.resolve(subject):
                if pcdm.intended(predicate, pcdm.PROPERTIES) in predicates:
                    yield referrer
                else:  # It may be a proxy in an Indirect container.
                    for container in islice(self.containers(referrer), 1):
                        yield from self._owner(container, predicates)

    def _owner(self, container: str, predicates: Collection[str]) -> Iterator[str]:
        membership = self.known[container].membership
        if membership and membership.relation in predicates and (owner := self.resolve(membership.owner)):
            yield owner

    def _states(self, subject: str, predicate: str, target: str) -> bool:
        if predicate == PCDM.hasFile and subject not in self._fetched and self._memory.lists(subject, target):
            return True
        description = self.fetch(subject).description
        links = description.links(predicate) if description else []
        return any(target in self._addresses.readings(link) for link in links)

    def _recall(self, wanted: Iterable[str]) -> None:
        if unasked := {path for path in wanted if path not in self.known and path not in self._asked}:
            self._asked |= unasked
            self.known |= self._memory.recall(unasked)

    def _summary(self, path: str) -> Summary:
        self._recall([path])
        return self.known.get(path) or self.fetch(path, is_binary=path in self._likely_binaries or None).summary
