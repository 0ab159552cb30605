"""The loop by which replicas share a backfill or a replay."""

from fcrepo_lint.model.findings import Origin
from fcrepo_lint.running.loops import POLL_SECONDS, repeat
from fcrepo_lint.store import jobs, leases
from fcrepo_lint.store.inbox import URGENT
from fcrepo_lint.wiring import Pipeline


def share_jobs(pipeline: Pipeline, lanes: list[int]) -> None:
    """Works only on the jobs whose commands are still running, so that Ctrl-C still stops a backfill."""

    def step() -> float:
        with pipeline.store.reading() as connection:
            held = leases.held(connection, pipeline.store.clock.now())
            running = jobs.every(connection).values()
        lanes[:] = [URGENT, *(job.id for job in running if job.key in held and job.origin is not Origin.SWEEP)]
        return POLL_SECONDS

    repeat("share jobs", step, pipeline.control)
