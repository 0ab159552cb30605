"""The worker: every loop of the pipeline, with the sweep, the clean-up and the web server."""

from functools import partial

import structlog

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.daemon.job_sharing import share_jobs
from fcrepo_lint.daemon.monitor import Monitor
from fcrepo_lint.jobs.cleanup import Cleanup
from fcrepo_lint.jobs.content.loop import ContentLoop
from fcrepo_lint.jobs.sweep import Sweeper
from fcrepo_lint.lint.engine import require_pyshacl
from fcrepo_lint.recording.lineages import run_retries
from fcrepo_lint.running.loops import LoopControl, Outage, Supervisor
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.store.inbox import URGENT
from fcrepo_lint.util.network import VERSION
from fcrepo_lint.web.app import serve
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.wiring import Loops, Pipeline

log = structlog.get_logger()

_LONGEST_WAIT = 5


def run_worker(settings: Settings) -> None:
    """Until SIGTERM or SIGINT."""
    require_pyshacl()
    control = LoopControl()
    with Supervisor(control) as supervisor:
        pipeline = _when_the_store_answers(settings, control)
        if pipeline is None:
            return
        log.info("worker.starting", version=VERSION, fedora=settings.fedora.url, store=pipeline.store.name)
        supervisor.start(_loops(pipeline))
        control.stopping.wait()
    pipeline.store.close()
    log.info("worker.stopped")


def _when_the_store_answers(settings: Settings, control: LoopControl) -> Pipeline | None:
    """None if the process is told to stop first."""
    outage = Outage("store", _LONGEST_WAIT)
    while True:
        try:
            pipeline = Pipeline(settings, control)
            pipeline.catch_up_with_settings()
        except StoreDown as error:
            if not error.may_pass:
                raise
            if control.stopping.wait(outage.failed(error)):
                return None
        else:
            outage.ended()
            return pipeline


def _loops(pipeline: Pipeline) -> Loops:
    settings, lanes = pipeline.settings, [URGENT]
    monitor = Monitor(pipeline)
    loops: Loops = {
        "listen": pipeline.listener.run,
        # /healthz shows it under this name.
        "reconcile": pipeline.checker(lanes).run,
        "cleanup": Cleanup(pipeline).run,
        "lineages": partial(run_retries, pipeline.store, pipeline.control),
        "monitor": monitor.run,
        "coverage": monitor.run_counts,
        **pipeline.supporting_loops(),
    }
    if settings.content.is_on:
        loops["content"] = ContentLoop(pipeline).run
    if settings.timing.sweep is not None:
        loops |= Sweeper(pipeline, settings.timing.sweep).loops()
    # On SQLite they share one machine, where sharing a job would only double the load that the limits allow.
    if pipeline.store.file is None:
        loops["share jobs"] = partial(share_jobs, pipeline, lanes)
    if settings.server.address:
        loops["web"] = serve(Backend.of(pipeline, monitor), settings.server, pipeline.control.stopping)
    return loops
