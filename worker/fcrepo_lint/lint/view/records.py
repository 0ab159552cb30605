"""A File that is a record of a binary somewhere else, as in Valkyrie, compared with that binary.

Fetches: the binary's description; if the two disagree, its earlier versions and the other records of the set.
Adds: view:namesEmptyBinary and view:disagreement on the record, and view:recordedBy on an empty binary.
Stale when: the binary changes at all, or a record begins or ceases to name it.
"""

from collections.abc import Iterable

from fcrepo_lint.lint.view import value_formats
from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.rdf.graphs import Description, Literal, iris, text_of
from fcrepo_lint.rdf.vocabulary import DCTERMS, EBUCORE, FEDORA, LDP, NFO, PCDM, PREMIS, RDF, VIEW
from fcrepo_lint.util import paths
from fcrepo_lint.util.text import listed

_SIZE = "size"
# The well-formed values of the size, and of each algorithm's digest.
_Measures = dict[str, set[str]]


def add(context: Context) -> None:
    if context.view.is_a(LDP.NonRDFSource):
        _add_record_of_empty_binary(context)
    elif context.view.is_a(PCDM.File) and context.needs("FILE009", "FILE015", "FILE016"):
        _compare_with_binary(context)


def binaries_named_by(record: Description) -> list[str]:
    return list(dict.fromkeys(iris([*record.values(FEDORA.hasBinary), *record.values(VIEW.namesBinary)])))


def _add_record_of_empty_binary(context: Context) -> None:
    """An empty binary that a record names is reported once, on the record."""
    source, binary = context.source, context.description
    if _is_empty(binary) and not context.view.is_a(VIEW.External):
        referrer, _ = source.first_referrer(binary, [FEDORA.hasBinary, *context.model.binary_predicates]) or ("", None)
        record = source.document(referrer) if referrer and referrer != binary.iri else None
        is_record = record and not record.is_binary and PCDM.File in context.classes.of(record.types)
        if record and is_record and len(binaries_named_by(record)) == 1 and not context.is_excluded(record):
            context.view.add(VIEW.recordedBy, [referrer])


def _compare_with_binary(context: Context) -> None:
    view, source, record = context.view, context.source, context.description
    named = binaries_named_by(record)
    binary = source.document(named[0]) if len(named) == 1 else None
    if binary is None or not binary.is_binary:
        return
    stated, stored = _measures(record, (PREMIS.hasSize, EBUCORE.fileSize, DCTERMS.extent)), _measures(binary)
    differing = _differing(stated, stored)
    lacks_format_name = context.needs("FILE015") and not any(map(text_of, record.values(PREMIS.hasFormatName)))
    if (differing or lacks_format_name or _is_empty(binary)) and (
        _is_external_stub(binary) or source.is_external(binary)
    ):
        view.add(RDF.type, [VIEW.External])
    elif _is_empty(binary):
        view.add(VIEW.namesEmptyBinary, [binary.iri])
    elif differing and not _is_empty(record) and not _is_of_one_version(context, binary, stated):
        name = differing[0]
        said, found = (listed(sorted(each[name])) for each in (stated, stored))
        view.add(VIEW.disagreement, [Literal(f"a {name} of {said}")])
        view.add(VIEW.found, [Literal(found)])
        view.add(VIEW.comparedWith, [binary.iri])


def _is_of_one_version(context: Context, binary: Description, stated: _Measures) -> bool:
    """Valkyrie keeps the first size when a file is replaced. Two records of one binary mean that one overwrote it."""
    if context.description.values(VIEW.namesVersion):
        return True
    versions = context.source.versions_of(binary.iri)
    matches = versions is None or any(
        stated.keys() & (measures := _measures(each)).keys() and not _differing(stated, measures) for each in versions
    )
    return matches and not _has_another_record(context, binary.iri)


def _has_another_record(context: Context, binary: str) -> bool:
    source, record = context.source, context.description
    listing = source.first_referrer(record, [PCDM.hasFile])
    sets = filter(None, map(source.document, {*record.links(PCDM.fileOf), *([listing[0]] if listing else [])}))
    others = {
        file for each in sets for file in each.links(PCDM.hasFile) if source.label(file) != source.label(record.iri)
    }
    named = (each for summary in source.summaries(others).values() for each in iris(summary.values(FEDORA.hasBinary)))
    return source.label(binary) in (source.label(paths.without_part(each)) for each in named)


def _measures(description: Description, sizes: Iterable[str] = (PREMIS.hasSize,)) -> _Measures:
    measures: _Measures = {}
    for value in (value for predicate in sizes for value in description.values(predicate)):
        if (size := value_formats.size_in_bytes(value)) is not None:
            measures.setdefault(_SIZE, set()).add(f"{size:,} bytes")
    for value in (*description.values(PREMIS.hasMessageDigest), *description.values(NFO.hashValue)):
        if (digest := value_formats.digest(text_of(value))) and digest.hex:
            measures.setdefault(f"digest ({digest.algorithm})", set()).add(digest.hex)
    return measures


def _differing(stated: _Measures, stored: _Measures) -> list[str]:
    return [name for name, values in stated.items() if name in stored and values.isdisjoint(stored[name])]


def _is_empty(description: Description) -> bool:
    return {value_formats.size_in_bytes(size) for size in description.values(PREMIS.hasSize)} == {0}


def _is_external_stub(binary: Description) -> bool:
    return "message/external-body" in map(value_formats.media_essence, binary.values(EBUCORE.hasMimeType))
