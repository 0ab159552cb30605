"""Finding what may link to a resource. No one way finds it all on every version of Fedora, so each is tried.

These are only candidates. The caller confirms each against its own description.
"""

from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import islice

from fcrepo_lint.model.source import PossibleOwner
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import iris
from fcrepo_lint.rdf.vocabulary import DCTERMS, IANA, PCDM, PROXY_FOR, PROXY_IN
from fcrepo_lint.sources.fedora.lookup import Lookup
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import TooManyReferrers, Unavailable, UnknownReferrers

# How far up a set may lie from its file: set/files/file.
NEAR_ANCESTORS = 2
_MOST_PROXIES = 100
# Valkyrie's, where a site has not mapped it.
_MEMBER_OF_COLLECTION = "http://example.com/predicate/member_of_collection_ids"
_NEVER_FROM_A_PROXY = frozenset({PCDM.hasMember, PCDM.memberOf, DCTERMS.isPartOf, _MEMBER_OF_COLLECTION, *PROXY_IN})


class UnreadableContainer(Unavailable):
    pass


class Referrers:
    def __init__(self, lookup: Lookup, resolve: Callable[[str], str | None]) -> None:
        self._lookup, self._known, self._resolve = lookup, lookup.summaries, resolve
        # For a target and a predicate: the # nodes that Fedora lists as linking to it.
        self.linking_nodes: dict[tuple[str, str], set[str]] = {}

    def by(self, predicates: Collection[str], target: str) -> Iterator[str]:
        for container in self._near(target):
            yield from self._owner(container, predicates)
            if self._known[container].lists_files:
                yield container
        yield from self._lookup.earlier.referrers(target)
        for referrer, subject, predicate in self._stored_links_to(target):
            if predicate not in predicates:
                yield from self._owner_of_proxy(referrer, predicates)
                continue
            if "#" in subject:
                self.linking_nodes.setdefault((target, predicate), set()).add(subject)
            yield referrer
        self._require_container_of(target)

    def owners(self, member: str) -> Iterator[PossibleOwner]:
        """The cheapest to find come first."""
        yield from map(PossibleOwner, self._lookup.earlier.referrers(member))
        for container in islice(self._lookup.containers(member), 1):
            yield from map(PossibleOwner, self._owner(container, [PCDM.hasMember]))
        links = self._links_to(member)
        yield from (PossibleOwner(owner) for owner, _, _ in self._resolved(links, {PCDM.hasMember}))
        # A collection's members link to it, directly or through proxies, and there may be 100,000 of them.
        others = [each for each in links if each[1] not in _NEVER_FROM_A_PROXY]
        if len({subject.partition("#")[0] for subject, _ in others}) > _MOST_PROXIES:
            raise TooManyReferrers(f"Over {_MOST_PROXIES} resources link to it, which is too many to follow back.")
        places = []
        for referrer, subject, predicate in self._resolved(others):
            if "#" not in subject:
                if self._makes_a_member_of(referrer):
                    continue
                yield from map(PossibleOwner, self._owner_of_proxy(referrer, [PCDM.hasMember]))
            places += [(referrer, subject)] if predicate in PROXY_FOR else []
        for referrer, subject in places:
            yield from (PossibleOwner(owner, has_place=True) for owner in self._owners_of_place(referrer, subject))
        self._require_container_of(member)
        self._require_links_known(member)

    def _require_links_known(self, member: str) -> None:
        """Fedora 6 compares a decoded name with encoded links, so only earlier checks can show what links to it."""
        lookup = self._lookup
        if lookup.repository.is_modern and paths.encode(member) != member and not lookup.earlier.covers_repository():
            raise UnknownReferrers(
                "Fedora does not say what links to a name that needs encoding, so it may have a work that was not "
                "found; backfill or check the whole repository."
            )

    def _owners_of_place(self, document: str, place: str) -> Iterator[str]:
        """Valkyrie keeps it in the owner, and ActiveFedora just under it. Others keep it anywhere."""
        yield from [document] if "#" in place else ()
        yield from self._near(document)
        if description := self._lookup.describe(document):
            properties = description.nodes.get(place, description.properties)
            named = (owner for predicate in PROXY_IN for owner in iris(properties.get(predicate, [])))
            yield from filter(None, map(self._resolve, named))
        seen, waiting = {document}, [document]
        while waiting:
            for earlier, _, predicate in self._stored_links_to(waiting.pop()):
                if predicate == IANA.first:
                    yield earlier
                elif predicate == IANA.next and earlier not in seen:
                    seen.add(earlier)
                    waiting.append(earlier)

    def _stored_links_to(self, target: str) -> Iterator[tuple[str, str, str]]:
        """For each stored link to the target: the linking resource's path, the link's subject, and its predicate."""
        return self._resolved(self._links_to(target))

    def _links_to(self, target: str) -> list[tuple[str, str]]:
        summary = self._lookup.summary(target)
        links = () if summary.is_gone else self._lookup.repository.referrers(target, is_binary=summary.is_binary)
        return [(subject, pcdm.intended(predicate, pcdm.PROPERTIES)) for subject, predicate in links]

    def _resolved(
        self, links: Iterable[tuple[str, str]], only: Collection[str] | None = None
    ) -> Iterator[tuple[str, str, str]]:
        for subject, predicate in links:
            if (only is None or predicate in only) and (referrer := self._resolve(subject)):
                yield referrer, subject, predicate

    def _owner_of_proxy(self, referrer: str, predicates: Collection[str]) -> Iterator[str]:
        """If it lies in an Indirect container, the link is that container's owner's."""
        for container in islice(self._lookup.containers(referrer), 1):
            yield from self._owner(container, predicates)
        self._require_container_of(referrer)

    def _makes_a_member_of(self, proxy: str) -> bool:
        """Whether it is how ActiveFedora says that something else is a member of what the proxy names."""
        memberships = (self._known[each].membership for each in islice(self._lookup.containers(proxy), 1))
        return any(each and each.relation == PCDM.memberOf for each in memberships)

    def _near(self, path: str) -> list[str]:
        return list(islice(self._lookup.containers(path), NEAR_ANCESTORS))

    def _owner(self, container: str, predicates: Collection[str]) -> Iterator[str]:
        membership = self._known[container].membership
        if membership and membership.relation in predicates and (owner := self._resolve(membership.owner)):
            yield owner

    def _require_container_of(self, path: str) -> None:
        """If it is a Direct or Indirect container, it makes links that Fedora does not count among the referrers."""
        nearest = next(self._lookup.containers(path), "")
        for ancestor, reason in self._lookup.unreadable.items():
            if paths.is_under(path, ancestor) and len(ancestor) > len(nearest):
                raise UnreadableContainer(reason)
