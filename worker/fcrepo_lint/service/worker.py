"""The one place where the loops are wired together: listen, reconcile, deliver."""

import signal
import time
from collections.abc import Callable

import structlog

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.fedora.repository import Repository
from fcrepo_lint.lint.catalogue import require_known
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.network import VERSION
from fcrepo_lint.model.work import Task
from fcrepo_lint.service.deliver import Courier
from fcrepo_lint.service.gate import FedoraGate
from fcrepo_lint.service.inspection import Inspector
from fcrepo_lint.service.listen import Listener
from fcrepo_lint.service.loops import Signals, Supervisor
from fcrepo_lint.service.reconcile import DRAIN_SECONDS, Reconciler
from fcrepo_lint.sinks.kinds import make_sink
from fcrepo_lint.store import facts, findings, inbox, outbox
from fcrepo_lint.store.database import Store

log = structlog.get_logger()


class Worker:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._linter = Linter(settings.rules)
        require_known((selector for sink in settings.sinks for selector in sink.rules), self._linter.rules)
        self._store = Store.open(settings.store)
        self._signals = Signals()

    def run(self) -> None:
        """Until SIGTERM or SIGINT."""
        for number in (signal.SIGTERM, signal.SIGINT):
            signal.signal(number, lambda *_: self._signals.stopping.set())
        log.info("worker.starting", version=VERSION, fedora=self._settings.fedora.url, store=self._store.name)
        self._follow_changed_rules()
        self._warn_of_lost_sinks()
        supervisor = Supervisor(self._signals)
        supervisor.start(self._loops())
        self._signals.stopping.wait()
        supervisor.stop(DRAIN_SECONDS + 2)
        self._store.close()
        if supervisor.has_failed:
            raise Failure("One of the worker's loops died; the log above says why, and a restart loses nothing.")
        log.info("worker.stopped")

    def _loops(self) -> dict[str, Callable[[], None]]:
        settings, store, signals = self._settings, self._store, self._signals
        repository = Repository(settings.fedora)
        gate = FedoraGate(repository, signals)
        return {
            "listen": Listener(settings, store, signals).run,
            "gate": gate.run,
            "reconcile": Reconciler(settings, store, Inspector(repository, self._linter), gate, signals).run,
            **{
                f"deliver {sink.name}": Courier(sink.name, make_sink(sink), store, signals).run
                for sink in settings.sinks
            },
        }

    def _follow_changed_rules(self) -> None:
        """Check again whatever has findings, so that those of a rule that was turned off resolve."""
        fingerprint = " ".join([self._linter.fingerprint(), *self._settings.fedora.bases])
        with self._store.writing() as connection:
            if facts.get(connection, "rules") != fingerprint:
                inbox.add(connection, (Task(path=path) for path in findings.unresolved_paths(connection)), time.time())
                facts.put(connection, "rules", fingerprint)

    def _warn_of_lost_sinks(self) -> None:
        with self._store.reading() as connection:
            depths = outbox.depths(connection)
        for name in depths.keys() - {sink.name for sink in self._settings.sinks}:
            reason = "Notices wait for a sink that is no longer configured; give a sink this name to deliver them."
            log.warning("sink.unknown", sink=name, notices=depths[name], reason=reason)
