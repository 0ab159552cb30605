"""A storage root as the source of `check`. It answers as the Fedora that runs on it would."""

import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from fcrepo_lint.model.content import ContentFault
from fcrepo_lint.model.source import Members, PossibleOwner, Source, Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import IANA, PCDM, PROXY_FOR, PROXY_IN
from fcrepo_lint.sources.ocfl.content import StoredContent
from fcrepo_lint.sources.ocfl.index import Resource, StorageIndex
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable

_MOST_VERSIONS = 100
# Stands for whatever was not read. No source knows anything of it.
_UNREAD = "urn:fcrepo-lint:unread"
_IMPLIED = (PCDM.hasFile, PCDM.fileOf, PCDM.hasMember, PCDM.memberOf)


class OcflSource:
    def __init__(self, index: StorageIndex, content: StoredContent | None = None) -> None:
        self._content = content
        self._index, self._names, self.is_whole = index, index.names, index.is_whole

    def describe(self, path: str) -> Description | None:
        resource = self._index.resource(path)
        return resource.description if resource else None

    def path(self, iri: str) -> str:
        return self._names.path(iri) or iri

    def label(self, iri: str) -> str:
        return self._names.label(iri)

    def address(self, iri: str) -> str:
        return self._names.address(iri)

    def summaries(self, targets: Collection[str]) -> Mapping[str, Summary]:
        summaries = {}
        for target in targets:
            path, resource = self._resolve(target)
            # All that a resource's summary says of a node inside it is whether it is gone.
            if resource and ("#" not in target or resource.summary.is_gone):
                summaries[target] = self._with_other_form(path, resource.summary)
        return summaries

    def descriptions(self, targets: Collection[str]) -> Mapping[str, Description]:
        return {target: description for target in targets if (description := self.document(target))}

    def document(self, iri: str) -> Description | None:
        path, resource = self._resolve(iri)
        description = self.describe(path) if resource else None
        return description and description.node(iri)

    def children(self, container: Description) -> list[str]:
        path = self.path(container.iri)
        return [self._names.url(child) for child in self._index.children(path) if paths.parent(child) == path]

    def versions_of(self, binary: str) -> list[Description] | None:
        path, resource = self._resolve(binary)
        if not resource or not resource.record or self._index.count_versions(resource.record) > _MOST_VERSIONS:
            return None
        return self._index.versions(path, resource.record)

    def note_members(self, members: Collection[str]) -> None:
        """The index finds an owner by its links."""

    def defers_owner_search(self) -> bool:
        return False

    def possible_owners(self, member: str) -> Iterator[PossibleOwner]:
        path, _ = self._resolve(member)
        yield from (PossibleOwner(self._names.url(owner)) for owner, _ in self._index.links_to(path, PCDM.hasMember))
        for document, node in (place for predicate in PROXY_FOR for place in self._index.links_to(path, predicate)):
            for owner in self._owners_of_place(document, node):
                yield PossibleOwner(self._names.url(owner), has_place=True)

    def members_with(self, member: str, owner: str, members_of: Callable[[Description, Source], Members]) -> Members:
        label, orders = self.label(member), self._index.orders
        known = orders.members_with(label, owner)
        if known and known.labels:
            return known
        description = self.document(owner)
        # The index knows which resource a link means, where Fedora writes two names alike.
        if description and not description.is_list_source and self.links(owner, PCDM.hasMember, member):
            return Members(frozenset([label]), is_complete=False)
        if known is None:
            known = members_of(description, self) if description else Members(frozenset(), is_complete=True)
            orders.add(owner, known)
        return known

    def referrers(self, target: str, predicate: str) -> Collection[str]:
        path, resource = self._resolve(target)
        # A running Fedora does not say what links to a resource that is gone.
        links = self._index.links_to(path, predicate) if resource and resource.description else ()
        return [node or self._names.url(source) for source, node in links]

    def lists(self, parent: str, file: str) -> bool:
        return self.links(parent, PCDM.hasFile, file)

    def first_referrer(self, binary: Description, predicates: Sequence[str]) -> tuple[str, str] | None:
        path = self.path(binary.iri)
        for predicate in predicates:
            if sources := [source for source, node in self._index.links_to(path, predicate) if not node]:
                nearest = max((each for each in sources if paths.is_under(path, each)), default=sources[0])
                return self._names.url(nearest), predicate
        return None

    def count_versions(self, version_list: str) -> int | None:
        owner = version_list.removesuffix("/fcr:versions")
        resource = self._resolve(owner)[1] if owner != version_list else None
        if resource is None:
            return None
        return self._index.count_versions(resource.record) if resource.record else 0

    def content_faults(self, binary: Description) -> Sequence[ContentFault]:
        return self._content.faults(self.path(binary.iri)) if self._content else ()

    def is_external(self, binary: Description) -> bool:
        resource = self._index.resource(self.path(binary.iri))
        return bool(resource and resource.record and resource.record.headers.external_url)

    def _resolve(self, iri: str) -> tuple[str, Resource | None]:
        """The first of its possible paths that exists, or else the likeliest. The resource is null if it is unknown."""
        candidates = self._names.candidate_paths(iri)
        if not candidates and self._names.is_too_long(iri):
            raise Unavailable(f"It links to a path of over {paths.LONGEST:,} bytes, which is too long to store.")
        for path in candidates:
            resource = self._index.resource(path)
            if resource is None or resource.description:
                return path, resource
        return (candidates[0], self._index.resource(candidates[0])) if candidates else ("", None)

    def links(self, source: str, predicate: str, target: str) -> bool:
        """Whether one resource links to another. It does not go through all the links of a large one."""
        return (self._resolve(source)[0], "") in self._index.links_to(self._resolve(target)[0], predicate)

    def owners_ordered_by(self, path: str) -> set[str]:
        """Those whose order it may hold a place of."""
        description = self.describe(path)
        parts = {"": description.properties, **description.nodes} if description else {}
        places = (node for node, properties in parts.items() if not properties.keys().isdisjoint(PROXY_FOR))
        return {owner for node in places for owner in self._owners_of_place(path, node)}

    def _with_other_form(self, path: str, summary: Summary) -> Summary:
        for form in ("NFC", "NFD") if summary.absence == "missing" and not path.isascii() else ():
            if self.describe(unicodedata.normalize(form, path)):
                return replace(summary, other_form=form)
        return summary

    def _owners_of_place(self, document: str, node: str) -> Iterator[str]:
        """Valkyrie keeps it in the owner, and ActiveFedora just under it. Others keep it anywhere."""
        yield from [document] if node else ()
        yield from islice(filter(self.describe, paths.ancestors(document)), 2)
        if place := self.document(node or self._names.url(document)):
            named = (owner for predicate in PROXY_IN for owner in place.links(predicate))
            yield from filter(None, (self._resolve(owner)[0] for owner in named))
        seen, waiting = {document}, [document]
        while waiting:
            later = waiting.pop()
            yield from (owner for owner, _ in self._index.links_to(later, IANA.first))
            earlier = {source for source, _ in self._index.links_to(later, IANA.next)} - seen
            seen |= earlier
            waiting += sorted(earlier)


class WithUnreadLinks(OcflSource):
    """The same root, as it would be if what was not read held every link that it might.

    A finding that goes away here is one that such a link might have explained.
    """

    def describe(self, path: str) -> Description | None:
        description = super().describe(path)
        if description is None or not self._index.may_lack_implied_links(path):
            return description
        links = {predicate: [*description.values(predicate), _UNREAD] for predicate in _IMPLIED}
        return replace(description, properties=description.properties | links)

    def referrers(self, target: str, predicate: str) -> Collection[str]:
        return [*super().referrers(target, predicate), *([_UNREAD] if self._may_be_linked_to(target) else [])]

    def first_referrer(self, binary: Description, predicates: Sequence[str]) -> tuple[str, str] | None:
        unread = (_UNREAD, predicates[0]) if self._may_be_linked_to(binary.iri) else None
        return super().first_referrer(binary, predicates) or unread

    def lists(self, parent: str, file: str) -> bool:
        return super().lists(parent, file) or self._index.may_lack_implied_links(self.path(parent))

    def _may_be_linked_to(self, iri: str) -> bool:
        return self._index.may_have_unread_referrers(self.path(iri))
