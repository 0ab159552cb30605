"""An owner's members, its order, and the members that represent it.

Fetches: the document or the summary of each place, and the summary of each member and representative.
Adds: view:member, view:memberLink, view:orderBreak, view:unknownPlace, view:representative and view:representativeLink.
Stale when: a place or its document changes, or a member's summary does.
"""

from collections.abc import Mapping

from fcrepo_lint.lint.view import order as orders
from fcrepo_lint.lint.view.absences import absence_of
from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.lint.view.graph import boolean
from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf.graphs import Literal, Term, iris, present
from fcrepo_lint.rdf.vocabulary import EBUCORE, IANA, PCDM, PCDMWORKS, VIEW
from fcrepo_lint.util.text import counted, listed

RULES = ("WORK001", "WORK002", "WORK003", "WORK004", "WORK005", "WORK006", "SET005")
_REPRESENTING = {EBUCORE.hasRelatedImage: "thumbnail", EBUCORE.hasRelatedMediaFragment: "representative"}
_OF_AN_OWNER = frozenset({PCDM.hasMember, IANA.first, IANA.last, *_REPRESENTING})


def add(context: Context) -> None:
    view = context.view
    if _OF_AN_OWNER.isdisjoint(view.graph[view.resource]) or not context.needs(*RULES):
        return
    if not context.classes.is_owner(context.description):
        return
    order = context.order_of(context.description, context.source)
    listed_members, ordered = iris(view.values(PCDM.hasMember)), iris(order.members)
    context.source.note_members([*ordered, *listed_members])
    # Only a work's rules look at each member's classes, and a collection may have 100,000.
    if view.is_a(PCDMWORKS.Work):
        view.add(VIEW.member, [*order.members, *listed_members])
        known = context.describe_targets([*ordered, *listed_members])
    else:
        known = context.source.summaries([*ordered, *listed_members])
    gone = _add_member_links(context, order, listed_members, known)
    _add_order(context, order)
    _add_representatives(context, gone)


def _add_member_links(
    context: Context, order: orders.Order, listed_members: list[str], known: Mapping[str, Summary]
) -> set[str]:
    """A node for each member that is gone, or that a work's order leaves out. Returns the labels of the first kind."""
    view, label = context.view, context.source.label
    numbers = {
        label(each): number for number, each in reversed(list(enumerate(order.members, 1))) if isinstance(each, str)
    }
    is_order_judged = order.is_complete and view.is_a(PCDMWORKS.Work)
    candidates = {*iris(order.members), *listed_members} & known.keys()
    suspects = {label(each): each for each in sorted(candidates) if is_order_judged or known[each].is_gone}
    for name, member in suspects.items():
        if known[member].is_gone:
            total = f" of {len(order.members):,}" if order.is_complete else ""
            position = f"Member {numbers[name]:,}{total}" if name in numbers else "A member"
            facts = {VIEW.absence: absence_of(known[member]), VIEW.position: Literal(position)}
            view.add_statement_node([VIEW.memberLink], PCDM.hasMember, member, dict(facts))
        elif name not in numbers:
            view.add_statement_node([VIEW.memberLink], PCDM.hasMember, member, {VIEW.hasPlace: boolean(False)})
    return {name for name, member in suspects.items() if known[member].is_gone}


def _add_order(context: Context, order: orders.Order) -> None:
    view = context.view
    if order.fault:
        where = f"after {counted(len(order.members), 'place')}" if order.members else "before its first place"
        view.add(VIEW.breaksOff, [Literal(where)])
        view.add(
            VIEW.orderBreak, [Literal(order.fault if order.members else order.fault.replace("The next", "That", 1))]
        )
    view.add(VIEW.unknownPlace, [Literal(order.unknown_place)] if order.unknown_place else [])


def _add_representatives(context: Context, gone_members: set[str]) -> None:
    view, source = context.view, context.source
    roles: dict[str, list[str]] = {}
    for predicate, role in _REPRESENTING.items():
        view.add(VIEW.representative, present(view.values(predicate)))
        for target in iris(view.values(predicate)):
            roles.setdefault(target, []).append(role)
    for target, summary in source.summaries(roles).items() if roles else ():
        if summary.is_gone and source.label(target) not in gone_members:
            # With no property, so that the finding keeps its id while either link names the target.
            facts: dict[str, Term | None] = {
                VIEW.stated: target,
                VIEW.absence: absence_of(summary),
                VIEW.role: Literal(listed(roles[target])),
            }
            view.add_node([VIEW.representativeLink], facts)
