"""What links to a file.

Fetches: for a binary with no File class, whatever may list it; for a File, the parents that its pcdm:fileOf names.
Adds: view:usedAsFile, view:binaryOf and view:listsThisFile.
Stale when: anything makes or drops such a link.
"""

from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.lint.view.graph import boolean
from fcrepo_lint.rdf.graphs import Literal, iris
from fcrepo_lint.rdf.vocabulary import FEDORA, PCDM, VIEW, prefixed


def add(context: Context) -> None:
    if context.view.is_a(PCDM.File):
        _add_listing_parents(context)
    else:
        _add_uses_as_file(context)


def _add_listing_parents(context: Context) -> None:
    view, source = context.view, context.source
    parents = [each for each in iris(view.values(PCDM.fileOf)) if each != view.resource]
    if parents and PCDM.fileOf not in context.model.unfollowed:
        for parent, summary in source.summaries(parents).items():
            if summary.lists_files:
                view.add(VIEW.listsThisFile, [boolean(source.lists(parent, view.resource))], of=parent)


def _add_uses_as_file(context: Context) -> None:
    view, source = context.view, context.source
    uses = [f"its {prefixed(link)}" for link in (PCDM.fileOf, FEDORA.hasBinary) if view.values(link)]
    if not uses and context.description.is_binary:
        predicates = [PCDM.hasFile, FEDORA.hasBinary, *context.model.binary_predicates]
        referrer, predicate = source.first_referrer(context.description, predicates) or ("", None)
        if predicate == PCDM.hasFile:
            uses = [f"the pcdm:hasFile of {source.label(referrer)}"]
        elif predicate:
            view.add(VIEW.binaryOf, [referrer])
            context.describe_targets([referrer])
    view.add(VIEW.usedAsFile, map(Literal, uses))
