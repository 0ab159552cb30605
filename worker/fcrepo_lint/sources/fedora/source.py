"""A live repository as the source of one check. Each question that it answers is recorded as a dependency."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.content import ContentFault
from fcrepo_lint.model.dependencies import Dependency, Evidence, kind_for
from fcrepo_lint.model.source import Members, PossibleOwner, Source, Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import ORE, PCDM
from fcrepo_lint.sources.fedora.embedding import NARROW
from fcrepo_lint.sources.fedora.lookup import Lookup
from fcrepo_lint.sources.fedora.referrers import Referrers, UnreadableContainer
from fcrepo_lint.sources.fedora.versions import describe_versions
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable

_NOTHING = Evidence()
# Before a predicate, it keeps a link from a # node apart from one that the resource itself makes.
_FROM_PART = "#"


class FedoraSource:
    is_whole = True

    def __init__(
        self, lookup: Lookup, path: str, *, is_crawling: bool = False, has_content_faults: bool | None = None
    ) -> None:
        self._has_content_faults = has_content_faults
        self._lookup, self._known, self._path, self._is_crawling = lookup, lookup.summaries, path, is_crawling
        self._repository, self._addresses = lookup.repository, lookup.repository.addresses
        self._versions: dict[str, int] = {}
        self._likely_binaries: set[str] = set()
        self.dependencies: dict[Dependency, Evidence] = {}

    @cached_property
    def _referrers(self) -> Referrers:
        """Made only when needed, because it refers back to this source, which only the collector can then free."""
        return Referrers(self._lookup, self.resolve)

    def note_links(self, description: Description, predicate: str) -> None:
        """So that the targets can learn what links to them, which Fedora does not always say."""
        for target in description.links(predicate):
            for path in self._addresses.candidate_paths(target):
                self._depend(path, kind_for(kinds.LINKS_TO, predicate))
        for node, properties in description.nodes.items():
            for target in Description(iri=node, properties=properties).links(predicate):
                for path in self._addresses.candidate_paths(target):
                    self._depend(path, kind_for(kinds.LINKS_TO, _FROM_PART + predicate))

    def load_files(self, description: Description, predicate: str) -> None:
        """Its own files or binaries, which are asked for as binaries first, and together where that is possible."""
        if not (targets := description.links(predicate)):
            return
        wanted = [path for target in targets for path in self._addresses.candidate_paths(target)]
        self._likely_binaries.update(wanted)
        # A crawl has yet to meet what lies under this resource, so the store does not know it.
        self._fetch_together(self._lookup.unknown(wanted, may_recall=not self._is_crawling), len(wanted))
        self._load(targets)
        for path in filter(None, map(self.resolve, targets)):
            self._depend(path, kind_for(kinds.LINKS_TO, predicate), Evidence(self._known[path]))

    def resolve(self, iri: str) -> str | None:
        """The path that a link means: the first of its possible paths that exists, or else the likeliest."""
        candidates = self._addresses.candidate_paths(iri)
        return next(
            (path for path in candidates if not self._summary(path).is_gone), candidates[0] if candidates else None
        )

    def path(self, iri: str) -> str:
        return self._addresses.path(iri) or iri

    def label(self, iri: str) -> str:
        return self._addresses.label(iri)

    def address(self, iri: str) -> str:
        return self._addresses.address(iri)

    def summaries(self, targets: Collection[str]) -> Mapping[str, Summary]:
        summaries = {}
        for target, candidates in self._load(targets).items():
            if path := self.resolve(target):
                for tried in filter(self._known.__contains__, candidates):
                    self._depend_on_summary(tried)
                # All that a resource's summary says of a node inside it is whether it is gone.
                if "#" not in target or self._known[path].is_gone:
                    summaries[target] = self._with_other_form(path)
        return summaries

    def descriptions(self, targets: Collection[str]) -> Mapping[str, Description]:
        self._load(targets)
        existing = {target: path for target in targets if (path := self.resolve(target))}
        documents = {target: self._lookup.describe(path) for target, path in existing.items()}
        self.summaries(targets)
        return {target: document.node(target) for target, document in documents.items() if document}

    def document(self, iri: str) -> Description | None:
        path = self.resolve(iri)
        description = self._lookup.describe(path) if path and not self._known[path].is_gone else None
        self.summaries([iri])
        if path is None or description is None:
            return None
        self._depend(path, kinds.ANY_CHANGE, Evidence(at=self._lookup.fetched_summaries[path].at))
        return description.node(iri)

    def children(self, container: Description) -> list[str]:
        path = self.path(container.iri)
        self.dependencies[Dependency(path, kinds.CHILDREN)] = _NOTHING
        listed = [iri for iri in self._lookup.children(path) if paths.parent(self.path(iri)) == path]
        for child in listed:
            # So that one which comes later can be told from these.
            self._depend(self.path(child), kinds.SUMMARY)
        return listed

    def versions_of(self, binary: str) -> list[Description] | None:
        return describe_versions(self._repository, self.resolve(binary) or binary)

    def note_members(self, members: Collection[str]) -> None:
        self._load(members)
        for path in filter(None, map(self.resolve, members)):
            self._depend(path, kinds.HAS_MEMBER)

    def note_unread_members(self, members: Collection[str]) -> None:
        """With no request, for an owner whose members no rule looks at."""
        for path in filter(None, map(self._addresses.path, members)):
            self._depend(path, kinds.HAS_MEMBER)

    def defers_owner_search(self) -> bool:
        """A set with findings is searched at once, or its SET005 would resolve just because nobody looked."""
        if is_deferred := self._is_crawling and not self._lookup.earlier.has_findings(self._path):
            self.dependencies[Dependency(self._path, kinds.DEFERRED)] = _NOTHING
        return is_deferred

    def possible_owners(self, member: str) -> Iterator[PossibleOwner]:
        if path := self.resolve(member):
            for owner, has_place in self._referrers.owners(path):
                yield PossibleOwner(self._addresses.url(owner), has_place)
            self.dependencies[Dependency(path, kinds.ANY_OWNER)] = _NOTHING

    def members_with(self, member: str, owner: str, members_of: Callable[[Description, Source], Members]) -> Members:
        """A member depends on its own link alone, or each page that is added would recheck all the others."""
        lookup, path, owner_path = self._lookup, self.resolve(member) or member, self.resolve(owner) or owner
        at = None if lookup.has_described(owner_path) else lookup.earlier.linked_at(owner_path, ORE.aggregates, path)
        if at is not None:
            self._depend(owner_path, kinds.MEMBER_OF, Evidence(at=at))
            return Members(frozenset([self.label(member)]), is_complete=False)
        reader = FedoraSource(lookup, path)
        description = reader.document(owner)
        if description is None:
            members = Members(frozenset(), is_complete=True)
        elif not description.is_list_source and reader._states(owner_path, PCDM.hasMember, path):
            # Its order need not be followed, and that of a large collection would take a request for each place.
            members = Members(frozenset([self.label(member)]), is_complete=False)
        else:
            members = members_of(description, reader)
        if self.label(member) in members.labels:
            times = (each.at for each in reader.dependencies.values() if each.at is not None)
            self._depend(owner_path, kinds.MEMBER_OF, Evidence(at=min(times, default=None)))
        else:
            self.dependencies |= reader.dependencies
        return members

    def referrers(self, target: str, predicate: str) -> Collection[str]:
        path = self.resolve(target)
        if path is None:
            return []
        self._depend_on_summary(path)
        # Fedora does not say what links to a resource that is gone, so the answer would depend on what is remembered.
        if self._known[path].is_gone:
            return []
        candidates = dict.fromkeys(self._referrers.by([predicate], path))
        parts = self._parts_linking(path, predicate)
        if path == self._path:
            return [self._addresses.url(each) for each in candidates if self._links_here(each, predicate)] + parts
        self._depend(path, kind_for(kinds.REFERRERS, _FROM_PART + predicate))
        self._depend(path, kind_for(kinds.REFERRERS, predicate))
        linking = [each for each in candidates if self._states(each, predicate, path)]
        for candidate in candidates:
            self._depend_on_summary(candidate)
        return [self._addresses.url(each) for each in linking] + parts

    def _parts_linking(self, path: str, predicate: str) -> list[str]:
        """The # nodes that link to it, each confirmed by its own resource's description."""
        return [
            node
            for node, description in self.descriptions(
                sorted(self._referrers.linking_nodes.get((path, predicate), ()))
            ).items()
            if any(path in self._addresses.candidate_paths(link) for link in description.links(predicate))
        ]

    def lists(self, parent: str, file: str) -> bool:
        return self._links_here(self.resolve(parent) or parent, PCDM.hasFile)

    def first_referrer(self, binary: Description, predicates: Sequence[str]) -> tuple[str, str] | None:
        found: dict[str, str] = {}
        try:
            for candidate in self._referrers.by(predicates, self._path):
                if predicate := next((each for each in predicates if self._links_here(candidate, each)), None):
                    found.setdefault(predicate, candidate)
                if predicates[0] in found:
                    break
        except UnreadableContainer:
            if not found:
                raise
        return next(((self._addresses.url(found[each]), each) for each in predicates if each in found), None)

    def count_versions(self, version_list: str) -> int | None:
        owner = version_list.removesuffix("/fcr:versions")
        path = self.resolve(owner) if owner != version_list else None
        if path is None:
            return None
        self._depend(path, kinds.ANY_CHANGE)
        if path not in self._versions:
            self._versions[path] = 0 if self._known[path].is_gone else self._repository.count_versions(path)
        return self._versions[path]

    def content_faults(self, binary: Description) -> Sequence[ContentFault]:
        may_have_any = binary.is_binary and self._has_content_faults is not False
        return self._lookup.earlier.content_faults(self._path, binary) if may_have_any else ()

    def is_external(self, binary: Description) -> bool:
        return binary.is_binary and self._repository.is_external(self.path(binary.iri))

    def _depend(self, target: str, kind: str, evidence: Evidence = _NOTHING) -> None:
        if target != self._path and (evidence is not _NOTHING or Dependency(target, kind) not in self.dependencies):
            self.dependencies[Dependency(target, kind)] = evidence

    def _depend_on_summary(self, path: str) -> None:
        # One row serves for both, which halves the rows of a large set or collection.
        linked = (kind for kind in (kinds.HAS_FILE, kinds.HAS_MEMBER) if Dependency(path, kind) in self.dependencies)
        kind = next(linked, kinds.SUMMARY)
        self._depend(path, kind, Evidence(self._summary(path)))

    def _load(self, targets: Collection[str]) -> dict[str, list[str]]:
        """Loads the likeliest path for each link, and gives all its candidates."""
        candidates = {target: self._addresses.candidate_paths(target) for target in targets}
        for target in targets:
            if not candidates[target] and self._addresses.is_too_long(target):
                raise Unavailable(f"It links to a path of over {paths.LONGEST:,} bytes, which is too long to store.")
        self._lookup.load_summaries((each[0] for each in candidates.values() if each), self._likely_binaries)
        return candidates

    def _with_other_form(self, path: str) -> Summary:
        """macOS writes é as two characters, and most other systems as one. The two look alike, but are two names."""
        summary = self._known[path]
        for form in ("NFC", "NFD") if summary.absence == "missing" and not path.isascii() else ():
            other = unicodedata.normalize(form, path)
            if other != path and len(other.encode()) <= paths.LONGEST:
                self._depend_on_summary(other)
                if not self._known[other].is_gone:
                    return replace(summary, other_form=form)
        return summary

    def _fetch_together(self, unknown: Sequence[str], linked: int) -> None:
        """Only from a container at or under this resource, which is not likely to hold much more than its files."""
        containers = Counter(map(paths.parent, unknown))
        for container, count in containers.items():
            is_worth_it = 2 <= count <= NARROW.children and 2 * count >= linked / len(containers)
            if is_worth_it and paths.is_under(container, self._path):
                try:
                    self._lookup.fetch_children(container)
                except Unavailable:
                    return  # Each is then asked for on its own, which shows where the trouble is.

    def _links_here(self, subject: str, predicate: str) -> bool:
        lookup = self._lookup
        at = None if lookup.has_described(subject) else lookup.earlier.linked_at(subject, predicate, self._path)
        is_linked = at is not None or self._states(subject, predicate, self._path)
        kind = kind_for(kinds.LINKED_FROM if is_linked else kinds.NOT_LINKED_FROM, predicate)
        self._depend(subject, kind, Evidence(at=lookup.fetched_summaries[subject].at if at is None else at))
        return is_linked

    def _states(self, subject: str, predicate: str, target: str) -> bool:
        description = self._lookup.describe(subject)
        links = description.links(predicate) if description else []
        return self._addresses.url(target) in links or any(
            target in self._addresses.candidate_paths(link) for link in links
        )

    def _summary(self, path: str) -> Summary:
        if path not in self._known:
            self._lookup.load_summaries([path], self._likely_binaries)
        return self._known[path]
