"""What the lint needs to know of the world around a resource. A repository and a set of files can both tell it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal, Protocol

from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import BINARY_CLASSES, Description, iris
from fcrepo_lint.rdf.vocabulary import LDP, PCDM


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
    """All that one resource's verdict can depend on in another."""

    types: frozenset[str] = frozenset()
    absence: Literal["deleted", "missing"] | None = None
    lists_files: bool = False
    membership: Membership | None = None
    # A fingerprint of whatever else a site's shapes may read in it.
    details: str = ""
    # For a missing one: "NFC" or "NFD", if its name exists in that Unicode form.
    other_form: str | None = None

    @classmethod
    def of(cls, description: Description, details: str = "") -> "Summary":
        lists_files = bool(description.links(PCDM.hasFile))
        return _shared_summary(description.types, lists_files, Membership.of(description), details)

    @property
    def is_gone(self) -> bool:
        return self.absence is not None

    @property
    def is_binary(self) -> bool:
        return not BINARY_CLASSES.isdisjoint(self.types)


@lru_cache(1024)
def _shared_summary(types: frozenset[str], lists_files: bool, membership: Membership | None, details: str) -> Summary:
    """A collection's thousands of members have only a few between them."""
    return Summary(types=types, lists_files=lists_files, membership=membership, details=details)


DELETED = Summary(absence="deleted")
MISSING = Summary(absence="missing")


class Source(Protocol):
    """Any method may raise Unavailable."""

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

    def referrers(self, target: str, predicate: str) -> Collection[str]:
        """The IRI of each resource that links to the target with this predicate."""

    def lists(self, parent: str, file: str) -> bool:
        """Whether the parent's pcdm:hasFile names the file."""

    def first_referrer(self, binary: Description, predicates: Sequence[str]) -> tuple[str, str] | None:
        """A resource that links to the binary, and the first of these predicates that any does it with."""

    def count_versions(self, version_list: str) -> int | None:
        """The list's entries: 0 if it is empty or gone, None if that is unknown."""

    def is_external(self, binary: Description) -> bool: ...
