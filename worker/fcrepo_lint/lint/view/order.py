"""Following an owner's order, from its iana:first along iana:next. Each step is a place, which names one member."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from fcrepo_lint.lint.view.absences import absence_of
from fcrepo_lint.model.source import Source, Summary
from fcrepo_lint.rdf.graphs import Description, Literal, Properties, Term, iris, is_blank, present
from fcrepo_lint.rdf.vocabulary import FEDORA, IANA, ORE, PROXY_FOR, RDF
from fcrepo_lint.util.errors import Unavailable

# Where ActiveFedora keeps a work's order.
_LIST_SOURCE = "/list_source"


@dataclass(slots=True)
class Order:
    # What each place names, as far as the order can be followed.
    members: list[Term] = field(default_factory=list)
    # If it breaks off after those: a sentence that says why.
    fault: str | None = None
    # The first place of which the source knows nothing. Nothing is said of what lies past it.
    unknown_place: str | None = None

    @property
    def is_complete(self) -> bool:
        return self.fault is None and self.unknown_place is None


@dataclass(frozen=True, slots=True)
class _Place:
    members: Sequence[Term] = ()
    next: Sequence[Term] = ()
    # If the place is gone: a phrase such as "has been deleted".
    absence: str | None = None


def follow(owner: Description, source: Source, most_places: int, *, may_have_list_source: bool = False) -> Order:
    places, order = _Places(owner, source), Order()
    head = places.head(may_have_list_source=may_have_list_source)
    firsts, lasts = present(head.get(IANA.first, ())), present(head.get(IANA.last, ()))
    if len(firsts) > 1:
        order.fault = f"It has {len(firsts)} values of iana:first."
    elif lasts and not firsts:
        order.fault = "It has an iana:last, but no iana:first."
    elif firsts:
        end = _walk(firsts[0], places, order, most_places)
        if len(lasts) > 1 and order.fault is None:
            order.fault = f"It has {len(lasts)} values of iana:last."
        elif lasts and order.is_complete and places.name(lasts[0]) != end:
            order.fault = f"It ends at {end}, but iana:last names {places.name(lasts[0])}."
    return order


def members_within(owner: Description) -> list[str]:
    """What its order names for as long as the places are its own # nodes, as Valkyrie's are."""
    members: dict[Term, Term] = {}
    following: Sequence[Term] = present(owner.values(IANA.first))
    while len(following) == 1 and isinstance(node := following[0], str) and node not in members:
        place = _stated(owner.nodes.get(node, {}))
        if len(place.members) != 1:
            break
        members[node], following = place.members[0], place.next
    return iris(list(members.values()))


def _walk(place: Term, places: "_Places", order: Order, most_places: int) -> str:
    """Returns the name of the place at which it stops."""
    seen: set[str] = set()
    while (name := places.name(place)) not in seen:
        seen.add(name)
        if len(seen) > most_places:
            raise Unavailable(f"Its order has over {most_places:,} places; raise limits.places_per_order.")
        found = places.read(place)
        if found is None:
            order.unknown_place = str(place)
        elif found.absence:
            order.fault = f"The next place, {name}, {found.absence}."
        elif len(found.members) != 1:
            order.fault = (
                f"The next place, {name}, names {f'{len(found.members)} members' if found.members else 'no member'}."
            )
        else:
            order.members.append(found.members[0])
            if len(found.next) == 1:
                place = found.next[0]
                continue
            if found.next:
                order.fault = f"The last of them, {name}, has {len(found.next)} values of iana:next."
        return name
    order.fault = f"It then loops back to {name}."
    return name


class _Places:
    def __init__(self, owner: Description, source: Source) -> None:
        self._owner, self._source = owner, source
        self._documents: dict[str, Description | None] = {owner.iri: owner}

    def head(self, *, may_have_list_source: bool) -> Properties:
        """A list source's own first and last win over the owner's copies, since the application reads those."""
        ends = present([*self._owner.values(IANA.first), *self._owner.values(IANA.last)])
        documents = [end.partition("#")[0] for end in ends if isinstance(end, str) and "#" in end]
        if may_have_list_source and not ends:
            documents = [self._owner.iri + _LIST_SOURCE]
        for document in filter(None, map(self._document, sorted(set(documents)))):
            if document.is_list_source:
                return document.properties
        return self._owner.properties

    def name(self, place: Term) -> str:
        if isinstance(place, Literal):
            return f'"{place.text}"'
        return f"a blank node ({place})" if is_blank(place) else self._source.label(place)

    def read(self, place: Term) -> _Place | None:
        """None if it is unknown."""
        if isinstance(place, Literal):
            return _Place(absence="is text and not a link")
        if is_blank(place):
            return _stated(self._owner.nodes.get(place, {}))
        return self._read_node(place) if "#" in place else self._read_resource(place)

    def _read_node(self, place: str) -> _Place | None:
        iri = place.partition("#")[0]
        document = self._document(iri)
        properties = document.nodes.get(place) if document else None
        if properties is None and (described := self._source.document(place)):
            properties = described.properties
        if properties:
            return _stated(properties)
        summaries = self._source.summaries([iri, place]).values()
        if gone := next((summary for summary in summaries if summary.is_gone), None):
            return _gone(gone)
        return _Place(absence="does not exist") if document else None

    def _read_resource(self, place: str) -> _Place | None:
        """From its summary, so that a long order costs no requests once it is known."""
        summary = self._source.summaries([place]).get(place)
        if summary is None:
            described = self._source.document(place)
            return _stated(described.properties) if described else None
        return _gone(summary) if summary.is_gone else _Place(summary.values(ORE.proxyFor), summary.values(IANA.next))

    def _document(self, iri: str) -> Description | None:
        if iri not in self._documents:
            self._documents[iri] = self._source.document(iri)
        return self._documents[iri]


def _stated(properties: Properties) -> _Place:
    if FEDORA.Tombstone in properties.get(RDF.type, ()):
        return _Place(absence="has been deleted")
    members = dict.fromkeys(member for predicate in PROXY_FOR for member in properties.get(predicate, ()))
    return _Place(present(members), present(properties.get(IANA.next, ())))


def _gone(summary: Summary) -> _Place:
    return _Place(absence=absence_of(summary).text)
