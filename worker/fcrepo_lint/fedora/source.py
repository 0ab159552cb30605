"""A live repository as the source of one check. It keeps account of what the verdict rested on."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import islice

from fcrepo_lint.fedora.knowledge import Knowledge
from fcrepo_lint.model import paths, pcdm
from fcrepo_lint.model.memory import Link, Reliance
from fcrepo_lint.model.rdf import Description
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.vocabulary import PCDM

# How far up a set may lie from its file: set/files/file.
NEAR_ANCESTORS = 2
# Embedded descriptions come unpaged, so they are not for huge containers.
MOST_EMBEDDED = 500


class FedoraSource:
    def __init__(self, knowledge: Knowledge) -> None:
        self._knowledge, self._known = knowledge, knowledge.summaries
        self._repository, self._addresses = knowledge.repository, knowledge.repository.addresses
        self._versions: dict[str, int] = {}
        self._likely_binaries: set[str] = set()
        self.links: set[Link] = set()

    def youngest_age(self, path: str) -> float:
        """Of the resource, and of those of its links' targets that were fetched and exist."""
        ages = self._knowledge.ages
        involved = {path, *(link.target for link in self.links)} & ages.keys()
        return min((ages[each] for each in involved if not self._known[each].is_gone), default=0)

    def rely_on(self, owner: str, targets: Sequence[str], reliance: Reliance) -> None:
        """Note a resource's own files or binaries, which are asked for as binaries first."""
        wanted = [path for target in targets for path in self._addresses.readings(target)]
        self._likely_binaries.update(wanted)
        # A crawl has yet to meet what lies under the owner, so it would ask memory in vain.
        if not self._knowledge.is_crawling:
            self._knowledge.recall(wanted)
        self._fetch_together(owner, wanted)
        self._knowledge.recall(self._knowledge.unknown(wanted))
        self._fetch_unknown(map(self._addresses.readings, targets))
        self.links.update(Link(path, reliance) for target in targets if (path := self.resolve(target)))

    def refresh(self, iris: Iterable[str]) -> bool:
        """Fetch those of these that were not fetched on their own. Tells whether any turned out otherwise."""
        named = {path for iri in iris for path in self._addresses.readings(iri)}
        recalled = {path: self._known[path] for path in (named & self._known.keys()) - self._knowledge.ages.keys()}
        self._knowledge.fetch_summaries(list(recalled), {path for path, each in recalled.items() if each.is_binary})
        return any(self._known[path] != summary for path, summary in recalled.items())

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
        readings = {target: self._addresses.readings(target) for target in targets}
        self._knowledge.recall(path for each in readings.values() for path in each)
        self._fetch_unknown(readings.values())
        summaries = {}
        for target in targets:
            if path := self.resolve(target):
                tried = (each for each in readings[target] if each in self._known)
                self.links.update(
                    Link(each, Reliance.OTHER) for each in tried if Link(each, Reliance.HAS_FILE) not in self.links
                )
                # All that a resource's summary says of a node inside it is whether it is gone.
                if "#" not in target or self._known[path].is_gone:
                    summaries[target] = self._known[path]
        return summaries

    def descriptions(self, targets: Collection[str]) -> Mapping[str, Description]:
        self.summaries(targets)
        fetched = {target: self._knowledge.fetch(path) for target in targets if (path := self.resolve(target))}
        return {target: _node_in(each.description, target) for target, each in fetched.items() if each.description}

    def referrers(self, target: str, predicate: str) -> Collection[str]:
        path = self.resolve(target)
        if path is None or self._known[path].is_gone:
            return []
        candidates = dict.fromkeys(self._possible_claimants(path, [predicate]))
        return [self._addresses.url(each) for each in candidates if self._states(each, predicate, path)]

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

    def _fetch_unknown(self, readings: Iterable[Sequence[str]]) -> None:
        """The likeliest reading of each link."""
        if unknown := self._knowledge.unknown(each[0] for each in readings if each):
            self._knowledge.fetch_summaries(unknown, self._likely_binaries)

    def _fetch_together(self, owner: str, wanted: Sequence[str]) -> None:
        """Only from a container at or under the owner, which is not likely to hold much more than its files."""
        unknown = Counter(paths.parent(path) for path in wanted if path not in self._known)
        for container, count in unknown.items():
            if (
                2 <= count <= MOST_EMBEDDED
                and 2 * count >= len(wanted) / len(unknown)
                and paths.is_under(container, owner)
            ):
                self._knowledge.fetch_together(container)

    def _possible_claimants(self, binary: str, predicates: Collection[str]) -> Iterator[str]:
        """No one way finds them all on every version of Fedora, so each is asked, and its answer is confirmed."""
        for container in islice(self._knowledge.containers(binary), NEAR_ANCESTORS):
            yield from self._owner(container, predicates)
            if self._known[container].lists_files:
                yield container
        yield from self._knowledge.memory.claimants(binary)
        for subject, predicate in self._repository.referrers(binary, is_binary=self._known[binary].is_binary):
            if referrer := self.resolve(subject):
                if pcdm.intended(predicate, pcdm.PROPERTIES) in predicates:
                    yield referrer
                else:  # It may be a proxy in an Indirect container.
                    for container in islice(self._knowledge.containers(referrer), 1):
                        yield from self._owner(container, predicates)

    def _owner(self, container: str, predicates: Collection[str]) -> Iterator[str]:
        membership = self._known[container].membership
        if membership and membership.relation in predicates and (owner := self.resolve(membership.owner)):
            yield owner

    def _states(self, subject: str, predicate: str, target: str) -> bool:
        knowledge = self._knowledge
        if predicate == PCDM.hasFile and subject not in knowledge.ages and knowledge.memory.lists(subject, target):
            return True
        description = knowledge.fetch(subject).description
        links = description.links(predicate) if description else []
        return any(target in self._addresses.readings(link) for link in links)

    def _summary(self, path: str) -> Summary:
        return self._known.get(path) or self._knowledge.summary(path, is_binary=path in self._likely_binaries or None)


def _node_in(document: Description, target: str) -> Description:
    _, mark, fragment = target.partition("#")
    if not mark:
        return document
    own = (properties for node, properties in document.nodes.items() if node.partition("#")[2] == fragment)
    return Description(iri=target, properties=next(own, {}), nodes=document.nodes)
