"""What a resource's PCDM links lead to, and a work's links to its admin set.

Fetches: the summary of each target.
Adds: each target's classes, or that it is gone or unknown; and view:partOf.
Stale when: a target's summary changes.
"""

from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import iris
from fcrepo_lint.rdf.vocabulary import FEDORA, PCDMWORKS, VIEW

_LINKS = (*sorted(pcdm.LINKS), FEDORA.hasBinary)


def add(context: Context) -> None:
    view, unfollowed = context.view, context.model.unfollowed
    if links := [link for link in _LINKS if link in view.graph[view.resource] and link not in unfollowed]:
        context.describe_targets(each for link in links for each in iris(view.values(link)))
    if view.is_a(PCDMWORKS.Work) and context.needs("LINK002"):
        parents = [each for link in context.model.parent_predicates for each in iris(view.values(link))]
        view.add(VIEW.partOf, parents)
        context.describe_targets(parents)
    for link in unfollowed:
        for target in iris(view.values(link)):
            context.mark_unknown(target)
