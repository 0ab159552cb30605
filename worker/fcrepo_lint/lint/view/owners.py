"""What has a set as its member.

Fetches: what links to the set, and the order of each resource that may be its owner.
Adds: view:hasOwner, unless that cannot be told.
Stale when: any owner gains or loses it, or a broken order that may hold it changes.
"""

from collections.abc import Iterator

from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.lint.view.graph import boolean
from fcrepo_lint.model.source import Members, Source
from fcrepo_lint.rdf.graphs import Description, iris
from fcrepo_lint.rdf.vocabulary import PCDM, PCDMWORKS, VIEW


def add(context: Context) -> None:
    view, source = context.view, context.source
    if not (view.is_a(PCDMWORKS.FileSet) and source.is_whole and context.needs("SET005")) or view.values(PCDM.memberOf):
        return
    if not source.defers_owner_search() and (has_owner := _has_owner(context)) is not None:
        view.add(VIEW.hasOwner, [boolean(has_owner)])


def owners_of(member: str, context: Context) -> Iterator[tuple[str, bool]]:
    """Yields each owner, and whether it is certain.

    An unreachable place counts, as uncertain, if the order is broken.
    """

    def members_of(owner: Description, source: Source) -> Members:
        if not context.classes.is_owner(owner):
            return Members(frozenset(), is_complete=True)
        order = context.order_of(owner, source)
        labels = map(source.label, [*owner.links(PCDM.hasMember), *iris(order.members)])
        return Members(frozenset(labels), order.is_complete)

    complete: dict[str, bool] = {}
    name = context.source.label(member)
    for owner, has_place in context.source.possible_owners(member):
        if owner not in complete:
            members = context.source.members_with(member, owner, members_of)
            complete[owner] = members.is_complete or name in members.labels
            if name in members.labels:
                yield owner, True
        if has_place and not complete[owner]:
            complete[owner] = True
            yield owner, False


def _has_owner(context: Context) -> bool | None:
    has_owner: bool | None = False
    for _, is_certain in owners_of(context.view.resource, context):
        if is_certain:
            return True
        has_owner = None
    return has_owner
