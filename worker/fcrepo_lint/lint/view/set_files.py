"""A set's files taken together.

Fetches: the summary of each file; for view:unrecordedBinary, the set's children and their summaries.
Adds: view:singleUse and view:unrecordedBinary.
Stale when: a file's summary changes, or something comes or goes directly under the set.
"""

from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.rdf.graphs import iris
from fcrepo_lint.rdf.vocabulary import FEDORA, PCDM, PCDMUSE, PCDMWORKS, RDF, VIEW
from fcrepo_lint.util import paths

_SINGLE_USES = (PCDMUSE.OriginalFile, PCDMUSE.ThumbnailImage, PCDMUSE.ExtractedText)


def add(context: Context) -> None:
    view = context.view
    if view.is_a(PCDMWORKS.FileSet) and (files := iris(view.values(PCDM.hasFile))):
        _add_single_uses(context, files)
        if context.source.is_whole and context.needs("SET008") and len(files) == len(view.values(PCDM.hasFile)):
            _add_unrecorded_binaries(context, files)


def _add_single_uses(context: Context, files: list[str]) -> None:
    view = context.view
    for use in (use for use in _SINGLE_USES if use not in context.model.repeatable_uses):
        of_use = {context.source.label(file): file for file in files if use in view.values(RDF.type, of=file)}
        if len(of_use) > 1:
            view.add(VIEW.file, of_use.values(), of=view.add_node([VIEW.singleUse], {VIEW.stated: use}))


def _add_unrecorded_binaries(context: Context, files: list[str]) -> None:
    view, source = context.view, context.source
    known = source.summaries(files)
    if len(known) < len(files) or any(summary.is_gone for summary in known.values()):
        return
    named = (binary for summary in known.values() for binary in iris(summary.values(FEDORA.hasBinary)))
    recorded = {source.label(paths.without_part(each)) for each in (*files, *named)}
    others = [child for child in source.children(context.description) if source.label(child) not in recorded]
    for child, summary in source.summaries(others).items():
        if summary.is_binary:
            view.add_node([VIEW.unrecordedBinary], {VIEW.stated: child})
