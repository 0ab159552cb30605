"""The links that Direct and Indirect containers imply. Fedora keeps them in its database, and none is on disk.

It compares ids, which are decoded, with the IRIs in triples, which are encoded. So an owner or a proxy whose name
needs encoding has no such links in a running Fedora, and has none here.
"""

from collections.abc import Iterable
from typing import NamedTuple

from fcrepo_lint.rdf.graphs import Triple, is_blank
from fcrepo_lint.rdf.vocabulary import LDP
from fcrepo_lint.sources.ocfl.objects import Headers

_IMPLYING = LDP.terms("DirectContainer IndirectContainer")


class Container(NamedTuple):
    # As it is on disk.
    owner: str
    relation: str
    # Whether each member links to the owner.
    is_reverse: bool
    # The property by which a child names the real member. Null if the child is the member.
    member_property: str | None

    def link_for(self, member: str) -> tuple[str, str, str]:
        return (member, self.relation, self.owner) if self.is_reverse else (self.owner, self.relation, member)


def container_of(headers: Headers, triples: Iterable[Triple]) -> Container | None:
    """Fedora goes by the last statement of each kind, whatever its subject."""
    if headers.interaction_model not in _IMPLYING:
        return None
    stated = {predicate: value for _, predicate, value in triples if isinstance(value, str)}
    inserted = stated.get(LDP.insertedContentRelation) if headers.interaction_model == LDP.IndirectContainer else None
    return Container(
        owner=stated.get(LDP.membershipResource, headers.id),
        relation=stated.get(LDP.isMemberOfRelation) or stated.get(LDP.hasMemberRelation, LDP.member),
        is_reverse=LDP.isMemberOfRelation in stated,
        member_property=None if inserted == LDP.MemberSubject else inserted,
    )


def proxied(headers: Headers, triples: Iterable[Triple]) -> dict[str, str]:
    """For each property, the member that it would name if it lay in an Indirect container: only the first value."""
    if headers.interaction_model == LDP.NonRDFSource:
        return {}
    first = {predicate: value for subject, predicate, value in reversed(list(triples)) if subject == headers.id}
    return {predicate: value for predicate, value in first.items() if isinstance(value, str) and not is_blank(value)}
