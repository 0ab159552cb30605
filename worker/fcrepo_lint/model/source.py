"""The interface through which a check reads other resources. A repository and a set of files both implement it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, NamedTuple, Protocol

from fcrepo_lint.model.content import ContentFault
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import BINARY_CLASSES, Description, Term, iris, present
from fcrepo_lint.rdf.vocabulary import FEDORA, IANA, LDP, ORE, PCDM, PROXY_FOR, PROXY_IN, VIEW

# The links that a summary keeps, each mapped to the property that it is kept under.
_KEPT_LINKS = {
    **dict.fromkeys(PROXY_FOR, ORE.proxyFor),
    **dict.fromkeys(PROXY_IN, ORE.proxyIn),
    **dict.fromkeys([FEDORA.hasBinary, VIEW.namesBinary], FEDORA.hasBinary),
    IANA.next: IANA.next,
}


@dataclass(frozen=True, kw_only=True, slots=True)
class Membership:
    """What a Direct or Indirect container says of its children."""

    owner: str
    relation: str | None
    reverse_relation: str | None = None
    # On an Indirect container: the property by which a child names the real member.
    member_property: str | None = None

    @classmethod
    def of(cls, container: Description) -> "Membership | None":
        def first(predicate: str) -> str | None:
            return min(iris(container.values(predicate)), default=None)

        if container.types.isdisjoint({LDP.DirectContainer, LDP.IndirectContainer}):
            return None
        relation = first(LDP.hasMemberRelation)
        inserted = first(LDP.insertedContentRelation) if LDP.IndirectContainer in container.types else None
        return cls(
            owner=first(LDP.membershipResource) or container.iri,
            relation=relation and pcdm.intended(relation, pcdm.PROPERTIES),
            reverse_relation=first(LDP.isMemberOfRelation),
            member_property=None if inserted == LDP.MemberSubject else inserted,
        )


@dataclass(frozen=True, kw_only=True, slots=True)
class Summary:
    """The part of a resource that the checks of other resources depend on."""

    types: frozenset[str] = frozenset()
    absence: Literal["deleted", "missing"] | None = None
    lists_files: bool = False
    membership: Membership | None = None
    # The few links that other resources' rules follow: a place's, and a record's to its binary.
    links: tuple[tuple[str, Term], ...] = ()
    # A fingerprint of whatever else a site's shapes may read in it.
    details: str = ""
    # For a missing one: "NFC" or "NFD", if its name exists in that Unicode form.
    other_form: str | None = None

    @classmethod
    def of(cls, description: Description, details: str = "") -> "Summary":
        lists_files = bool(description.links(PCDM.hasFile))
        stated = _KEPT_LINKS.keys() & description.properties.keys()
        links = {(_KEPT_LINKS[key], value) for key in stated for value in present(description.properties[key])}
        kept = tuple(sorted(links, key=repr))
        return _shared_summary(description.types, lists_files, Membership.of(description), kept, details)

    def values(self, predicate: str) -> list[Term]:
        return [value for key, value in self.links if key == predicate]

    @property
    def is_gone(self) -> bool:
        return self.absence is not None

    @property
    def is_binary(self) -> bool:
        return not BINARY_CLASSES.isdisjoint(self.types)


@lru_cache(1024)
def _shared_summary(
    types: frozenset[str],
    lists_files: bool,
    membership: Membership | None,
    links: tuple[tuple[str, Term], ...],
    details: str,
) -> Summary:
    """Reuses equal summaries, to save memory. A collection's thousands of members have only a few different ones."""
    return Summary(types=types, lists_files=lists_files, membership=membership, links=links, details=details)


DELETED = Summary(absence="deleted")
MISSING = Summary(absence="missing")


class PossibleOwner(NamedTuple):
    owner: str
    # Whether it was found through a place that names the member.
    has_place: bool = False


class Members(NamedTuple):
    labels: frozenset[str]
    # Otherwise the order is broken, or reaches an unknown place, and may hold more.
    is_complete: bool


class Source(Protocol):
    """Any method may raise Unavailable."""

    # True if it leaves nothing out, so that a resource which is not in it does not exist.
    is_whole: bool

    def path(self, iri: str) -> str:
        """The repository path, for matching globs."""

    def label(self, iri: str) -> str:
        """The name to show and to build ids from. In a live repository it holds no host."""

    def address(self, iri: str) -> str:
        """The IRI under which people find it."""

    def summaries(self, targets: Collection[str]) -> Mapping[str, Summary]:
        """What is known of these link targets. Those that are unknown are left out."""

    def descriptions(self, targets: Collection[str]) -> Mapping[str, Description]:
        """What these link targets state, for a site's shapes. Those that are unknown or gone are left out.

        A target with a # gets what its document says of that node.
        """

    def document(self, iri: str) -> Description | None:
        """All that one resource states. None if it is unknown or gone."""

    def children(self, container: Description) -> list[str]:
        """The resources directly under it."""

    def versions_of(self, binary: str) -> list[Description] | None:
        """What each of its versions states. None if it has versions that cannot be read."""

    def note_members(self, members: Collection[str]) -> None:
        """Records that the resource being checked has these members, so that each can find its owner."""

    def defers_owner_search(self) -> bool:
        """Whether the search for this resource's owners is put off until the crawl ends, by when most are known."""

    def possible_owners(self, member: str) -> Iterable[PossibleOwner]:
        """Candidates that include every owner of the member. Some may be repeated."""

    def members_with(self, member: str, owner: str, members_of: Callable[[Description, "Source"], Members]) -> Members:
        """The owner's members. If the source knows that `member` is one of them, it may leave the others out."""

    def referrers(self, target: str, predicate: str) -> Collection[str]:
        """The IRI of each resource that links to the target with this predicate."""

    def lists(self, parent: str, file: str) -> bool:
        """Whether the parent's pcdm:hasFile names the file."""

    def first_referrer(self, binary: Description, predicates: Sequence[str]) -> tuple[str, str] | None:
        """A resource that links to the binary, and the predicate. Earlier `predicates` are preferred."""

    def count_versions(self, version_list: str) -> int | None:
        """The list's entries: 0 if it is empty or gone, None if that is unknown."""

    def content_faults(self, binary: Description) -> Sequence[ContentFault]:
        """What content checks have found wrong with its bytes. Empty if they are sound, or were not looked at."""

    def is_external(self, binary: Description) -> bool: ...
