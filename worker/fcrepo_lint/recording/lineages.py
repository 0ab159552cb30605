"""Storing the lineages that a batch of checks found, and noticing which others it has put out of date.

A new title is stored once, for all the findings that show it. Any other change has those findings checked again.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from sqlalchemy import Connection

from fcrepo_lint.model.dependencies import Dependency
from fcrepo_lint.model.lineage import Kind, LineageSearch, Node
from fcrepo_lint.model.outcomes import Checked, Outcome, Stated, Unchecked
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.running.loops import POLL_SECONDS, LoopControl, repeat
from fcrepo_lint.store import findings, inbox, lineages
from fcrepo_lint.store.database import Store

_RETRIES_AT_A_TIME = 50
_Read = TypeVar("_Read", Checked, Stated)


def save_searches(connection: Connection, checks: Sequence[Checked], now: float) -> dict[str, Checked]:
    """Returns the nodes that turned out to have changed, each with the check that saw it.

    Call it before the batch's own checks are marked as done.
    """
    searches = {check.task.path: check.lineage_search for check in checks if check.lineage_search}
    lineages.retry_later(connection, [path for path, each in searches.items() if each.failure], now)
    lineages.end_retries(connection, (path for path, each in searches.items() if not each.failure))
    newest: dict[str, tuple[Node, Checked]] = {}
    for check in checks:
        for node in check.lineage_search.nodes if check.lineage_search else ():
            if node.named.key not in newest or node.seen_at > newest[node.named.key][0].seen_at:
                newest[node.named.key] = node, check
    stored = lineages.load(connection, newest)
    later = {key: pair for key, pair in newest.items() if key not in stored or pair[0].seen_at > stored[key].seen_at}
    lineages.save(connection, [node for node, _ in later.values()])
    # A check that was recorded while a search ran could not know of it, and may have seen a later state.
    last_checks = lineages.last_checks_around(connection, later)
    lineages.mark_stale(connection, {key: at for key, at in last_checks.items() if at > later[key][0].seen_at})
    # Part of a lineage does not replace one that it agrees with, and a resource that is gone keeps its last.
    partial = {path for path, search in searches.items() if search.failure or not search.nodes}
    known = findings.paths_with_lineage(connection, partial)
    steps = lineages.steps_of(connection, known)
    kept = {path for path in known if _agrees(searches[path], steps[path])}
    taken = {path: search for path, search in searches.items() if path not in kept}
    lineages.replace_steps(connection, taken)
    findings.set_lineages(connection, {path: search.lineage for path, search in taken.items()})
    return {
        key: check
        for key, (node, check) in later.items()
        if key in stored and not node.leads_the_same_way_as(stored[key])
    }


def _agrees(partial: LineageSearch, steps: Mapping[str, bool]) -> bool:
    """Whether it names nothing new, and what it lacks may lie beyond a known step that could not be read."""
    if not all(steps.get(each.key) for each in partial.lineage):
        return False
    return not any(partial.lineage) or not partial.unread.isdisjoint(steps)


def outdated(
    connection: Connection,
    checks: Sequence[Checked],
    changed_nodes: Mapping[str, Checked],
    changed_links_of: Callable[[str], Sequence[Dependency]],
) -> list[Task]:
    """The resources whose lineage has to be looked up again."""
    if lineages.is_empty(connection):
        return []
    by_path = {check.task.path: check for check in checks}
    changed_links = {path: changed_links_of(path) for path in by_path}
    stale = dict(_restated(connection, by_path)) | dict(_with_other_owners(connection, by_path, changed_links))
    # What goes through a node that is stale already has been queued once, which is enough.
    noted = lineages.stale(connection, stale)
    causes = {**changed_nodes, **{key: check for key, check in stale.items() if key not in noted}}
    lineages.mark_stale(connection, {key: check.began_at for key, check in stale.items()})
    searched = {path: check.lineage_search for path, check in by_path.items() if check.lineage_search}
    # Those that were checked in this very batch are dealt with below.
    others = lineages.unresolved_paths_through(connection, causes)
    tasks = [causes[key].task.follow_up(path) for key, path in others if path not in by_path]
    return tasks + [by_path[path].task.follow_up(path) for path in _overtaken(connection, searched)]


def outdated_by_unchecked(connection: Connection, outcomes: Sequence[Outcome]) -> list[Task]:
    """A work with one unreadable member cannot be checked, but what it states holds for the findings below it."""
    read = {
        each.task.path: (each.task, each.stated) for each in outcomes if isinstance(each, Unchecked) and each.stated
    }
    if not read or lineages.is_empty(connection):
        return []
    stale = dict(_restated(connection, {path: stated for path, (_, stated) in read.items()}))
    causes = {path: read[path][0] for path in stale}
    for owner, (task, stated) in read.items():
        before = {member: seen_at for _, member, seen_at in lineages.members_of(connection, [owner])}
        for key, node in lineages.load(connection, before.keys() ^ stated.holds).items():
            if stated.began_at > node.seen_at:
                stale[key], causes[key] = stated, task
    noted = lineages.stale(connection, stale)
    lineages.mark_stale(connection, {key: stated.began_at for key, stated in stale.items()})
    through = lineages.unresolved_paths_through(connection, stale.keys() - noted)
    return [causes[key].follow_up(path) for key, path in through if path not in read]


def _restated(connection: Connection, reads: Mapping[str, _Read]) -> Iterator[tuple[str, _Read]]:
    for key, stored in lineages.load(connection, reads).items():
        read = reads[key]
        if read.began_at <= stored.seen_at:
            continue
        stated = read.node or Node(named=replace(stored.named, kind=Kind.GONE))
        if stated.named.title != stored.named.title:
            lineages.rename(connection, key, stated.named.title)
        if not stated.states_the_same_as(stored):
            yield key, read


def _with_other_owners(
    connection: Connection, checks: Mapping[str, Checked], changed_links: Mapping[str, Sequence[Dependency]]
) -> Iterator[tuple[str, Checked]]:
    made = [
        (owner, link.target)
        for owner, changed in changed_links.items()
        for link in changed
        if link.kind in lineages.OWNER_LINKS and link in checks[owner].dependencies
    ]
    nodes = lineages.load(connection, {member for _, member in made})
    for owner, member in made:
        node, check = nodes.get(member), checks[owner]
        if node and check.began_at > node.seen_at and all(each.key != owner for each in node.owners):
            yield member, check
    # An owner that was never checked has no stored link to drop, so its event has to do.
    changed = (path for path, check in checks.items() if changed_links.get(path) or check.task.changed_at is not None)
    for owner, member, seen_at in lineages.members_of(connection, changed):
        check = checks[owner]
        is_linked = any(Dependency(member, kind) in check.dependencies for kind in lineages.OWNER_LINKS)
        if check.began_at > seen_at and not is_linked:
            yield member, check


def _overtaken(connection: Connection, searches: Mapping[str, LineageSearch]) -> list[str]:
    """Those that went through a node which is now known to be out of date."""
    used = {path: [node for node in each.nodes if node.seen_at] for path, each in searches.items() if not each.failure}
    keys = {node.named.key for nodes in used.values() for node in nodes}
    stored, stale = lineages.load(connection, keys), lineages.stale(connection, keys)
    return [
        path
        for path, nodes in used.items()
        if any(node.named.key in stale or not node.leads_the_same_way_as(stored[node.named.key]) for node in nodes)
    ]


def run_retries(store: Store, control: LoopControl) -> None:
    """The loop that queues the resources whose lineage could not be looked up, or was stored by an older release."""

    def step() -> float:
        if queue_retries(store):
            control.wake_checkers()
        return 2 * POLL_SECONDS

    repeat("lineages", step, control)


def queue_retries(store: Store) -> int:
    with store.reading() as connection:
        due = lineages.due_retries(connection, store.clock.now(), _RETRIES_AT_A_TIME)
    if due:
        with store.writing() as connection:
            lineages.postpone_retries(connection, due, store.clock.now())
            inbox.add(connection, (Task(path=path) for path, _ in due), store.clock.now())
    return len(due)
