"""The daemon: listen, reconcile, deliver, sweep, tidy and serve."""

from functools import partial

import structlog

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.network import VERSION
from fcrepo_lint.service.helping import help_with_jobs
from fcrepo_lint.service.listen import Listener
from fcrepo_lint.service.loops import Outage, Signals, Supervisor
from fcrepo_lint.service.monitor import Monitor
from fcrepo_lint.service.runtime import Loops, Runtime
from fcrepo_lint.service.sweep import Sweeper
from fcrepo_lint.service.tidy import Tidier
from fcrepo_lint.store.database import StoreDown
from fcrepo_lint.store.inbox import URGENT
from fcrepo_lint.web.app import serve
from fcrepo_lint.web.backend import Backend

log = structlog.get_logger()

_LONGEST_WAIT = 5


def run_worker(settings: Settings) -> None:
    """Until SIGTERM or SIGINT."""
    signals = Signals()
    with Supervisor(signals) as supervisor:
        runtime = _when_the_store_answers(settings, signals)
        if runtime is None:
            return
        log.info("worker.starting", version=VERSION, fedora=settings.fedora.url, store=runtime.store.name)
        supervisor.start(_loops(runtime))
        signals.stopping.wait()
    runtime.store.close()
    log.info("worker.stopped")


def _when_the_store_answers(settings: Settings, signals: Signals) -> Runtime | None:
    """None if the process is told to stop first."""
    outage = Outage("store", _LONGEST_WAIT)
    while True:
        try:
            runtime = Runtime(settings, signals)
            runtime.catch_up_with_settings()
        except StoreDown as error:
            if not error.may_pass:
                raise
            if signals.stopping.wait(outage.failed(error)):
                return None
        else:
            outage.ended()
            return runtime


def _loops(runtime: Runtime) -> Loops:
    settings, lanes = runtime.settings, [URGENT]
    listener = Listener(settings, runtime.store, runtime.signals, runtime.meters)
    monitor = Monitor(runtime, listener)
    loops = {
        "listen": listener.run,
        "reconcile": runtime.reconciler(lanes).run,
        "tidy": Tidier(runtime).run,
        "monitor": monitor.run,
        **runtime.supporting_loops(),
    }
    if settings.timing.sweep is not None:
        loops |= Sweeper(runtime, settings.timing.sweep).loops()
    # On SQLite they share one machine, where helping would only double the load that the limits allow.
    if runtime.store.file is None:
        loops["help"] = partial(help_with_jobs, runtime, lanes)
    if settings.server.address:
        loops["web"] = serve(_backend(runtime, monitor), settings.server, runtime.signals.stopping)
    return loops


def _backend(runtime: Runtime, monitor: Monitor) -> Backend:
    return Backend(
        store=runtime.store,
        rules=runtime.linter.rules_on,
        address_of=runtime.repository.addresses.public,
        bases=runtime.settings.fedora.bases,
        status=monitor.status,
        health=monitor.health,
        readiness=monitor.readiness,
        meters=runtime.meters.registry,
    )
