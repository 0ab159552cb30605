"""The daemon: listen, reconcile, deliver, sweep and tidy."""

import structlog

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.network import VERSION
from fcrepo_lint.service.listen import Listener
from fcrepo_lint.service.loops import Supervisor
from fcrepo_lint.service.runtime import Loops, Runtime
from fcrepo_lint.service.sweep import Sweeper
from fcrepo_lint.service.tidy import Tidier
from fcrepo_lint.store.inbox import URGENT

log = structlog.get_logger()


def run_worker(settings: Settings) -> None:
    """Until SIGTERM or SIGINT."""
    runtime = Runtime(settings)
    with Supervisor(runtime.signals) as supervisor:
        log.info("worker.starting", version=VERSION, fedora=settings.fedora.url, store=runtime.store.name)
        runtime.catch_up_with_settings()
        supervisor.start(_loops(runtime))
        runtime.signals.stopping.wait()
    runtime.store.close()
    log.info("worker.stopped")


def _loops(runtime: Runtime) -> Loops:
    loops = {
        "listen": Listener(runtime.settings, runtime.store, runtime.signals).run,
        "reconcile": runtime.reconciler([URGENT]).run,
        "tidy": Tidier(runtime).run,
        **runtime.supporting_loops(),
    }
    if (interval := runtime.settings.timing.sweep) is not None:
        loops |= Sweeper(runtime, interval).loops()
    return loops
