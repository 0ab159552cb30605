"""Deciding which of the checks that a crawl made along with their container's can be recorded.

Such a check has skipped the inbox, so it is dropped if the job already has the resource, if the resource is queued
or has been checked since, or if the store has a finding or a content fault of it. The resource is then queued as usual.
"""

from collections.abc import Sequence

from sqlalchemy import Connection

from fcrepo_lint.model.jobs import Stage
from fcrepo_lint.model.outcomes import Checked, Outcome, embedded_in
from fcrepo_lint.store import findings, inbox, jobs, resources
from fcrepo_lint.store.content import records


def admit(connection: Connection, outcomes: Sequence[Outcome]) -> list[Checked]:
    """Makes each an open item of its job, and returns them."""
    containers = {each.task.path: each for each in outcomes if isinstance(each, Checked) and each.embedded}
    admitted: list[Checked] = []
    for number, job in (jobs.every(connection) if containers else {}).items():
        own = [] if job.stage is Stage.OVER else [path for path, each in containers.items() if each.task.job == number]
        crawled = [containers[item.path] for item in jobs.open_items(connection, [number], own)]
        offered = {each.task.path: each.began_at for each in embedded_in(crawled)}
        refused = {
            *jobs.items_among(connection, job, offered),
            *inbox.queued_among(connection, offered),
            *resources.checked_later(connection, offered),
            *findings.load(connection, offered),
            *records.faulty_among(connection, offered),
        }
        checks = list(embedded_in(crawled, refused))
        jobs.add_unqueued_items(connection, job, [each.task for each in checks])
        admitted += checks
    return admitted
