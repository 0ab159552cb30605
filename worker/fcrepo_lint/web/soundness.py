"""Whether something with no open findings may be called sound."""

from collections.abc import Iterable

from sqlalchemy import Connection

from fcrepo_lint.model.findings import State
from fcrepo_lint.store import findings, resources
from fcrepo_lint.store.counts import works
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.web.backend import Backend

_MOST_PARTS = 20_000


def doubt_about(connection: Connection, backend: Backend, key: str, members: Iterable[str] = ()) -> str | None:
    """Why it cannot be called sound, judging by it and all that it holds, however deep. Null if it can."""
    if works.has_unmended(connection, key):
        return "A finding was closed without being mended, so its fault may still be there."
    parts = works.with_parts(connection, {key, *members}, _MOST_PARTS)
    if len(parts) > _MOST_PARTS:
        return "It holds too much for this page to say whether all of it has been checked."
    unresolved = Filter(part_of=key, states=[State.OPEN, State.PENDING, State.WAIVED])
    if findings.page(connection, unresolved, 1) or works.paths_through(connection, parts):
        return "Something in it has a finding. That may be waived, be new, or be listed under another work."
    stored = resources.load(connection, parts)
    if any(backend.excludes(each.summary.types, path) for path, each in stored.items() if not each.summary.is_gone):
        return "It is excluded from checking, or some of its members or files are."
    times = [each.checked_at for each in stored.values() if each.checked_at is not None]
    if len(times) < len(parts) or works.has_failure_at_or_under(connection, parts):
        return "Not all of it has been checked."
    if works.queued(connection, parts):
        return "A check is still to come."
    if min(times) < backend.rules_changed_at():
        return "The rules or their settings have changed since it was checked."
    return None
