"""What a file's sizes, MIME types, dates and checksums mean.

Fetches: for a binary of no bytes, its headers, which tell whether its content is external.
Adds: a node for each such value, and the class view:External.
Stale when: the file itself changes.
"""

from fcrepo_lint.lint.view import value_formats
from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.lint.view.graph import View, integer
from fcrepo_lint.rdf.graphs import Literal, Term, text_of
from fcrepo_lint.rdf.vocabulary import DC, DCTERMS, EBUCORE, LDP, NFO, PCDM, PREMIS, RDF, VIEW

_SIZES = {PREMIS.hasSize: VIEW.storedSize, EBUCORE.fileSize: VIEW.fileSize, DCTERMS.extent: VIEW.extent}


def add(context: Context) -> None:
    view = context.view
    if not _is_a_file(view):
        return
    if _has_no_bytes(view) and context.source.is_external(context.description):
        view.add(RDF.type, [VIEW.External])
    _add_sizes(view)
    _add_media_types(view)
    _add_dates(view)
    _add_digests(view)


def drop_external_stub(view: View) -> None:
    """Fedora 4 keeps external content as an empty binary, whose size, digest and MIME type say nothing of it."""
    media_types = view.values(EBUCORE.hasMimeType)
    real = [value for value in media_types if value_formats.media_essence(value) != "message/external-body"]
    if len(real) < len(media_types) and _is_a_file(view):
        for predicate in (PREMIS.hasSize, PREMIS.hasMessageDigest, EBUCORE.hasMimeType):
            view.remove(predicate)
        view.add(EBUCORE.hasMimeType, real)
        view.add(RDF.type, [VIEW.External])


def _is_a_file(view: View) -> bool:
    return view.is_a(PCDM.File) or view.is_a(LDP.NonRDFSource)


def _has_no_bytes(view: View) -> bool:
    return any(value_formats.size_in_bytes(size) == 0 for size in view.values(PREMIS.hasSize))


def _statements(view: View, *predicates: str) -> list[tuple[str, Term]]:
    own = view.graph[view.resource]
    stated = ((predicate, own[predicate]) for predicate in predicates if predicate in own)
    return [(key, value) for key, values in stated for value in (sorted(values, key=repr) if values[1:] else values)]


def _text(text: str | None) -> Literal | None:
    return None if text is None else Literal(text)


def _add_sizes(view: View) -> None:
    for predicate, value in _statements(view, *_SIZES):
        size = value_formats.size_in_bytes(value)
        facts: dict[str, Term | None] = {VIEW.bytes: None if size is None else integer(size)}
        view.add_statement_node([VIEW.size, _SIZES[predicate]], predicate, value, facts)


def _add_media_types(view: View) -> None:
    for predicate, value in _statements(view, EBUCORE.hasMimeType, DC.format):
        view.add_statement_node(
            [VIEW.mediaType], predicate, value, {VIEW.essence: _text(value_formats.media_essence(value))}
        )


def _add_dates(view: View) -> None:
    for predicate, value in _statements(view, DCTERMS.created, DCTERMS.modified):
        view.add_statement_node([VIEW.date], predicate, value, {VIEW.day: _text(value_formats.first_day(value))})


def _add_digests(view: View) -> None:
    by_algorithm: dict[str, list[Term]] = {}
    for predicate, value in _statements(view, PREMIS.hasMessageDigest, NFO.hashValue):
        if digest := value_formats.digest(text_of(value)):
            facts: dict[str, Term | None] = {
                VIEW.algorithm: Literal(digest.algorithm),
                VIEW.digits: integer(digest.digits),
                VIEW.hex: _text(digest.hex),
            }
            view.add_statement_node([VIEW.digest], predicate, value, facts)
            by_algorithm.setdefault(digest.algorithm, []).extend([Literal(digest.hex)] if digest.hex else [])
    for algorithm, checksums in by_algorithm.items():
        node = view.add_node([VIEW.checksums], {VIEW.algorithm: Literal(algorithm)})
        view.add(VIEW.hex, checksums, of=node)
