"""Where a File's bytes are. No Fedora states fedora:hasBinary, so it is derived.

Fetches: the summary of a binary that the File names, and a version list where the rules need one.
Adds: fedora:hasBinary or fedora:hasVersions, view:binary, view:versionList and view:entries.
Stale when: that binary changes, or gains a version.
"""

from fcrepo_lint.config.settings import ModelSettings
from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.lint.view.graph import View, integer
from fcrepo_lint.model.findings import Versioning
from fcrepo_lint.model.source import Source
from fcrepo_lint.rdf.graphs import iris
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, PCDM, RDF, VIEW

_VERSIONS = "/fcr:versions"


def add(context: Context) -> None:
    view, source, model = context.view, context.source, context.model
    if not view.is_a(PCDM.File):
        return
    is_binary = view.is_a(LDP.NonRDFSource)
    if view.is_a(FEDORA.Container) and not is_binary:
        view.remove(FEDORA.hasVersions)  # A container's versions hold no bytes.
    if not view.values(FEDORA.hasBinary) and not view.values(FEDORA.hasVersions):
        if is_binary:
            _derive_for_binary(view, view.resource, source, model)
        else:
            _derive_from_links(view, source, model)
    _describe_version_lists(view, source)
    view.add(VIEW.binary, view.values(FEDORA.hasBinary))


def _derive_from_links(view: View, source: Source, model: ModelSettings) -> None:
    linked = list(dict.fromkeys(value for predicate in model.binary_predicates for value in view.values(predicate)))
    known = source.summaries(iris(linked))
    if len(linked) == 1 and known and all(summary.is_binary for summary in known.values()):
        _derive_for_binary(view, next(iter(known)), source, model)
        return
    view.add(FEDORA.hasBinary, linked)
    if linked:
        view.add(RDF.type, [VIEW.VersionsUnknown] if known else [VIEW.VersionsUnknown, VIEW.External])


def _derive_for_binary(view: View, binary: str, source: Source, model: ModelSettings) -> None:
    # Under "auto" a binary passes with or without versions, which saves asking for them.
    count = None if model.versioning is Versioning.AUTO else source.count_versions(binary + _VERSIONS)
    if count:
        view.add(FEDORA.hasVersions, [binary + _VERSIONS])
        return
    view.add(FEDORA.hasBinary, [binary])
    if count is None:
        view.add(RDF.type, [VIEW.VersionsUnknown])


def _describe_version_lists(view: View, source: Source) -> None:
    stated_on_file = len(view.values(FEDORA.hasVersion))
    for value in iris(view.values(FEDORA.hasVersions)):
        count = source.count_versions(value)
        if count is None and not value.endswith(_VERSIONS):
            continue
        view.add(VIEW.versionList, [value])
        if count is not None or stated_on_file:
            view.add(VIEW.entries, [integer(count or stated_on_file)], of=value)
