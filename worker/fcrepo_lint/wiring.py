"""The one place where the parts are wired together, for the worker and for a backfill or replay alike."""

from collections.abc import Callable

import structlog

from fcrepo_lint.checking.checker import Checker
from fcrepo_lint.checking.identity import require_same_repository
from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.delivery.sender import Sender
from fcrepo_lint.lint.catalogue import require_known
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.jobs import Job
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.notices import NoticeWriter
from fcrepo_lint.recording.recorder import Recorder
from fcrepo_lint.recording.waivers import WaiverRecorder
from fcrepo_lint.running.circuit_breaker import CircuitBreaker
from fcrepo_lint.running.counters import Counters
from fcrepo_lint.running.loops import POLL_SECONDS, LoopControl, repeat
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store import findings, inbox, outbox, state
from fcrepo_lint.store.database import Store

log = structlog.get_logger()

Loops = dict[str, Callable[[], None]]


class Pipeline:
    def __init__(self, settings: Settings, control: LoopControl | None = None, *, create_store: bool = True) -> None:
        self.settings = settings
        self.linter = Linter(settings.rules, settings.limits)
        require_known((selector for sink in settings.sinks for selector in sink.rules), self.linter.rules)
        self.store = Store.open(settings.store, create=create_store)
        self.control = control or LoopControl()
        # What was remembered under other rules may have been read in another dialect.
        self._remembered_since = 0.0
        self.counters = Counters([sink.name for sink in settings.sinks])
        self.repository = Repository(settings.fedora, settings.limits, self.counters.fedora.observe)
        self._is_own_repository = False
        self.circuit_breaker = CircuitBreaker(self.verify_repository, self.control)
        self.notice_writer = NoticeWriter(settings.sinks, self.linter.rules)
        self.senders = {sink.name: Sender(sink, self.store, self.control, self.counters) for sink in settings.sinks}

    def verify_repository(self) -> None:
        if self._is_own_repository:
            self.repository.verify()
        else:
            require_same_repository(self.store, self.repository, adopt=self.settings.store.adopt)
            self._is_own_repository = True

    def checker(
        self,
        lanes: list[int],
        repository: Repository | None = None,
        threads: int | None = None,
        only_job: int | None = None,
    ) -> Checker:
        """It takes tasks from these lanes of the inbox, in this order. The caller may change the list."""
        inspector = Inspector(repository or self.repository, self.linter, self.store.clock)
        recorder = Recorder(self.settings.timing, inspector, self.notice_writer, self.counters)
        threads = threads or self.settings.fedora.concurrency
        return Checker(
            self.store,
            inspector,
            recorder,
            self.circuit_breaker,
            self.control,
            lanes=lanes,
            only_job=only_job,
            threads=threads,
            remembered_since=self._remembered_since,
        )

    def supporting_loops(self) -> Loops:
        return {
            "gate": self.circuit_breaker.run,
            "waivers": lambda: repeat("waivers", self._end_waivers, self.control),
            **self.delivery_loops(),
        }

    def delivery_loops(self) -> Loops:
        return {f"deliver {name}": sender.run for name, sender in self.senders.items()}

    def _end_waivers(self) -> float:
        if WaiverRecorder(self.store, self.notice_writer).end_expired():
            self.control.wake_senders()
        return 2 * POLL_SECONDS

    def has_same_rules(self, job: Job) -> bool:
        """Whether all that the job has checked so far was checked under the present rules."""
        with self.store.reading() as connection:
            rules, since = state.get(connection, "rules"), float(state.get(connection, "rules since") or 0)
        return rules == self._fingerprint() and since <= job.started_at

    def rules_version(self) -> str:
        """It differs after every change of rules, even one that is undone again."""
        with self.store.reading() as connection:
            return f"{self._fingerprint()} {state.get(connection, 'rules since')}"

    def _fingerprint(self) -> str:
        return " ".join([self.linter.fingerprint(), *self.settings.fedora.bases])

    def catch_up_with_settings(self, job: Job | None = None) -> None:
        """Any checks that this takes become the job's, so that it waits for them."""
        self._follow_changed_rules(job)
        self._warn_of_lost_sinks()

    def _follow_changed_rules(self, job: Job | None) -> None:
        """Check again whatever has findings, so that those of a rule that was turned off resolve."""
        fingerprint = self._fingerprint()
        with self.store.writing() as connection:
            has_changed = state.get(connection, "rules") != fingerprint
            # Another process may have gone on under the old rules after the change was noted.
            judged_alike = [] if has_changed else [rule.code for rule in self.linter.rules_on]
            tasks = (Task(path=path) for path in findings.unresolved_paths(connection, but_for=judged_alike))
            inbox.add(connection, map(job.task_for, tasks) if job else tasks, self.store.clock.now())
            if has_changed:
                state.put(connection, "rules", fingerprint)
                state.put(connection, "rules since", repr(self.store.clock.now() if job is None else job.started_at))
            self._remembered_since = float(state.get(connection, "rules since") or 0)

    def _warn_of_lost_sinks(self) -> None:
        with self.store.reading() as connection:
            depths = outbox.depths(connection)
        for name in depths.keys() - self.senders.keys():
            reason = "Notices wait for a sink that is no longer configured; give a sink this name to deliver them."
            log.warning("sink.unknown", sink=name, notices=depths[name], reason=reason)
