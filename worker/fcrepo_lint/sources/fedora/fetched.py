"""What was fetched of one resource, whether on its own or embedded in its container's answer."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf import graphs, n_triples
from fcrepo_lint.rdf.graphs import Description, Term
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, RDF
from fcrepo_lint.sources.fedora.client import Answer
from fcrepo_lint.util.times import http_time, iso_time

_LINK_TO_BLANK = re.compile(rb">\s*_:")


@dataclass(frozen=True, slots=True)
class Fetched:
    summary: Summary
    # None if it is gone.
    description: Description | None = None
    # Fedora says so only in a header.
    is_archival_group: bool = False
    # Only if they were asked for.
    children: Collection[str] = ()
    # When it last changed and when it was fetched, both by Fedora's clock. None if Fedora does not say.
    modified_at: float | None = None
    fetched_at: float | None = None
    # Whether it came with its container's description, and its children with it.
    is_embedded: bool = False
    has_children_listed: bool = False

    @property
    def age(self) -> float | None:
        return None if self.modified_at is None or self.fetched_at is None else self.fetched_at - self.modified_at


class Unparsed(NamedTuple):
    """An embedded description."""

    size: int
    # Gives None if it cannot be relied on.
    parse: Callable[[], Fetched | None]


def from_embedded(iri: str, lines: bytearray, fetched_at: float | None) -> Fetched | None:
    """None if the lines may not be the whole description of one resource."""
    if _LINK_TO_BLANK.search(lines):
        return None  # What is stated of a blank node does not say whose it is, and so was not kept.
    try:
        graph = n_triples.graph_in(lines.decode(errors="replace"))
    except SyntaxError:
        return None
    named = [at for at, stated in graph.items() if "#" not in at and FEDORA.Resource in stated.get(RDF.type, ())]
    if len(named) != 1:
        return None
    own = graphs.describe(graph, named[0])
    children = graphs.iris(own.values(LDP.contains))
    # Two children whose names are written alike are one in a graph.
    if any("%" in child for child in children):
        return None
    return Fetched(
        Summary.of(own),
        renamed(own, iri),
        children=children,
        modified_at=_stated_modified_at(own),
        fetched_at=fetched_at,
        is_embedded=True,
        has_children_listed=True,
    )


def last_change(description: Description, answer: Answer) -> float | None:
    """On Fedora 6, editing a binary's description changes the header and not the triple."""
    in_header = http_time(answer.headers.get("Last-Modified"))
    stated = _stated_modified_at(description)
    # The header is cut to whole seconds, so the change may be up to one later.
    return in_header + 1 if in_header is not None and (stated is None or stated < in_header) else stated


def _stated_modified_at(description: Description) -> float | None:
    times = (iso_time(graphs.text_of(value)) for value in description.values(FEDORA.lastModified))
    return max(filter(None, times), default=None)


def renamed(description: Description, iri: str) -> Description:
    """The description under its canonical IRI, which decodes to exactly one path."""
    if description.iri == iri:
        return description

    def rename(value: Term) -> Term:
        return iri if value == description.iri else value

    properties = {predicate: list(map(rename, values)) for predicate, values in description.properties.items()}
    return Description(iri=iri, properties=properties, nodes=description.nodes)
