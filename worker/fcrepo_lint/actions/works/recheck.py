"""Checking a work again, although no event says that it has changed."""

from collections.abc import Iterable
from itertools import islice
from typing import NamedTuple

from sqlalchemy import Connection

from fcrepo_lint.actions.works.reader import WorkReader
from fcrepo_lint.model.tasks import LONG_AGO, Task
from fcrepo_lint.store import dependencies, inbox, lineages, resources
from fcrepo_lint.store.backend.sql import batches
from fcrepo_lint.store.content import schedule
from fcrepo_lint.util import paths
from fcrepo_lint.wiring import Pipeline

# They go ahead of any backfill, so one click must not queue a whole repository.
MOST_PARTS = 20_000


class Queued(NamedTuple):
    resources: int
    # Otherwise Fedora did not list all of the work's parts, or there were too many.
    is_whole: bool


def check_again(pipeline: Pipeline, reader: WorkReader, key: str) -> Queued:
    """Queues the work, its members, their files, and whatever has a finding in it, as a replay would."""
    store, is_in_fedora = pipeline.store, key.startswith("/")
    listed, is_whole = reader.parts(key, MOST_PARTS) if is_in_fedora else ([], True)
    with store.reading() as connection:
        with_findings = [path for _, path in lineages.unresolved_paths_through(connection, [key])]
        known = _known_parts(connection, [key, *listed]) if is_in_fedora else []
    wanted = list(dict.fromkeys([*known[:1], *with_findings, *listed, *known]))
    with store.writing() as connection:
        now = store.clock.now()
        tasks = (Task(path=path, changed_at=LONG_AGO, fresh_since=now) for path in wanted[:MOST_PARTS])
        inbox.add(connection, tasks, now)
        schedule.ask_again(connection, wanted[:MOST_PARTS], now)
    pipeline.control.wake_checkers()
    return Queued(min(len(wanted), MOST_PARTS), is_whole and len(wanted) <= MOST_PARTS)


def _known_parts(connection: Connection, tops: Iterable[str]) -> list[str]:
    """As earlier checks found them, which includes what the work has lost since. The first of `tops` comes first."""
    found = dict.fromkeys(tops)
    level = list(found)
    while level and len(found) <= MOST_PARTS:
        linked = (
            link.target
            for batch in batches(level)
            for links in dependencies.load(connection, batch).values()
            for link in links
            if link.kind in lineages.OWNER_LINKS
        )
        level = [path for path in dict.fromkeys(linked) if path not in found]
        found |= dict.fromkeys(level)
    # Proxies, list sources and Valkyrie's bytes lie under the work or its sets.
    for top in [path for path in found if paths.parent(path) not in found]:
        found |= dict.fromkeys(islice(resources.present_below(connection, top), max(0, MOST_PARTS + 1 - len(found))))
    return list(found)
