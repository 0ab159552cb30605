"""One resource as its object holds it, and the description that Fedora would serve for it."""

import re
from collections.abc import Iterable
from typing import Protocol

import msgspec

from fcrepo_lint.rdf import graphs
from fcrepo_lint.rdf.graphs import Description, Graph, Literal, Properties, Term, Triple
from fcrepo_lint.rdf.vocabulary import EBUCORE, FEDORA, LDP, PREMIS, RDF, XSD
from fcrepo_lint.sources.ocfl.objects import FEDORA_ID, Headers, State, Unreadable
from fcrepo_lint.sources.ocfl.triples import is_internal, served_iri, stored_triples
from fcrepo_lint.util import paths

CONTAINERS = LDP.terms("BasicContainer DirectContainer IndirectContainer")
_PLAIN_ID = re.compile(r"(?=.{,1000}$)info:fedora(/[\w-][\w.-]*)*", re.ASCII)
_CONTAINER_TYPES = (LDP.Resource, FEDORA.Resource, LDP.RDFSource, LDP.Container, FEDORA.Container)
_BINARY_TYPES = (LDP.Resource, FEDORA.Resource, FEDORA.Binary)


class Names(Protocol):
    """How the repository's resources are named."""

    base: str

    def url(self, path: str) -> str: ...
    def public(self, path: str) -> str: ...
    def label(self, iri: str) -> str: ...
    def address(self, iri: str) -> str: ...
    def is_too_long(self, iri: str) -> bool: ...
    def candidate_paths(self, iri: str) -> list[str]: ...
    def path(self, iri: str) -> str | None: ...


class Record(msgspec.Struct, array_like=True, gc=False):
    """What the index keeps of a resource."""

    # Its object's folder, and the logical name of its headers there.
    folder: bytes
    name: str
    headers: Headers
    properties: Properties
    nodes: Graph
    # Where a binary's bytes are in the object. Null if its inventory does not say.
    content_file: str | None = None

    @property
    def is_binary(self) -> bool:
        return self.headers.interaction_model == LDP.NonRDFSource


class Stored(msgspec.Struct, gc=False):
    record: Record
    # As they are on disk.
    triples: list[Triple]
    # When a binary's description last changed.
    described_at: str | None = None


def path_of(identifier: str) -> str:
    path = identifier.removeprefix(FEDORA_ID) or paths.ROOT
    if _PLAIN_ID.fullmatch(identifier):
        return path
    try:
        is_sound = is_internal(identifier) and paths.normalise(path) == path
    except paths.BadPath:
        is_sound = False
    if paths.is_too_long(path):
        raise Unreadable(f"its path is over {paths.LONGEST:,} bytes, which is too long to store")
    if not is_sound:
        raise Unreadable(f"{identifier} is not the id of a Fedora resource")
    return path


def read_resource(state: State, name: str, headers: Headers, names: Names) -> Stored:
    """`name` is that of its headers. It must not be a deleted one."""
    is_binary = headers.interaction_model == LDP.NonRDFSource
    if not is_binary and headers.interaction_model not in CONTAINERS:
        raise Unreadable(f"its headers give the unknown interaction model {headers.interaction_model}")
    holder = state.headers(name.removesuffix(".json") + "~fcr-desc.json") if is_binary else headers
    triples = stored_triples(state, holder)
    own = served_iri(headers.id, names.base)
    served: Iterable[Triple] = (
        (served_iri(subject, names.base), predicate, served_iri(value, names.base) if isinstance(value, str) else value)
        for subject, predicate, value in triples
    )
    if is_binary:
        # Fedora 6 moves every statement of a description to the binary, even those about its # nodes.
        moves_all, description = state.files.root.is_from_fedora_6, f"{own}/fcr:metadata"
        served = ((own if moves_all or each[0] == description else each[0], each[1], each[2]) for each in served)
    has_blanks = any(subject[:1] == "_" or value[:1] == "_" for subject, _, value in triples)
    graph = graphs.graph_of(served) if has_blanks else graphs.grouped(dict.fromkeys(served))
    graph.setdefault(own, {})
    record = Record(
        folder=state.files.folder.encode(errors="surrogateescape"),
        name=name,
        headers=headers,
        properties=graph[own],
        nodes=dict(graphs.describe(graph, own).nodes) if len(graph) > 1 else {},
        content_file=state.file_of(headers.content_path)
        if is_binary and headers.content_path in state.digests
        else None,
    )
    return Stored(record, triples, holder.last_modified_date if is_binary else None)


def served_description(record: Record, path: str, implied: Iterable[tuple[str, str]], names: Names) -> Description:
    """With the server's own properties and the links that containers imply, and without ldp:contains."""
    own, iri = served_iri(record.headers.id, names.base), names.url(path)
    added = _server_properties(record, path, own)
    for predicate, value in implied:
        added.setdefault(predicate, []).append(value)
    properties = dict(record.properties)
    for predicate, values in added.items():
        stated = properties.get(predicate)
        properties[predicate] = (
            list(dict.fromkeys(stated + values if stated else values)) if stated or values[1:] else values
        )
    if own != iri:
        properties = {key: [iri if each == own else each for each in values] for key, values in properties.items()}
    return Description(iri=iri, properties=properties, nodes=record.nodes)


def _server_properties(record: Record, path: str, iri: str) -> Properties:
    headers = record.headers
    types: list[Term] = [headers.interaction_model, *(_BINARY_TYPES if record.is_binary else _CONTAINER_TYPES)]
    properties: Properties = {RDF.type: types}
    texts = [
        (FEDORA.created, headers.created_date, XSD.dateTime),
        (FEDORA.lastModified, headers.last_modified_date, XSD.dateTime),
        (FEDORA.createdBy, headers.created_by, XSD.string),
        (FEDORA.lastModifiedBy, headers.last_modified_by, XSD.string),
    ]
    if path == paths.ROOT:
        types.append(FEDORA.RepositoryRoot)
        properties[FEDORA.hasTransactionProvider] = [f"{iri}fcr:tx"]
    if record.is_binary:
        texts += [
            (PREMIS.hasSize, str(headers.content_size), XSD.long),
            (EBUCORE.filename, headers.filename, XSD.string),
            (EBUCORE.hasMimeType, headers.mime_type, XSD.string),
        ]
        properties[FEDORA.hasFixityService] = [f"{iri}/fcr:fixity"]
        if headers.digests:
            properties[PREMIS.hasMessageDigest] = list(headers.digests)
    return properties | {key: [Literal(text, datatype)] for key, text, datatype in texts if text is not None}
