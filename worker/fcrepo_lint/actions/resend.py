"""Sending again the notices that a sink refused."""

from fcrepo_lint.jobs.foreground import wait_for_delivery
from fcrepo_lint.running.loops import Supervisor
from fcrepo_lint.store import outbox
from fcrepo_lint.wiring import Pipeline


def resend_set_aside(pipeline: Pipeline, sinks: list[str]) -> tuple[int, int, dict[str, int]]:
    """Returns how many notices were tried, how many were out of date, and how many still wait for each sink."""
    with pipeline.store.writing() as connection:
        outdated = outbox.drop_outdated(connection, sinks)
        count = outbox.release(connection, outbox.SET_ASIDE, sinks)
    with Supervisor(pipeline.control) as supervisor:
        supervisor.start(pipeline.delivery_loops())
        return count, outdated, wait_for_delivery(pipeline)
