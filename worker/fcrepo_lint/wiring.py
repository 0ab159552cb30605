"""Builds the stages from the settings. Read this to see the whole way from an event to a notice.

    broker --Listener--> inbox --Checker--> outcomes --Recorder--> findings and outbox --Sender--> sinks

1. intake: the Listener writes a task for each event to the inbox, and only then acknowledges the message.
   A backfill, replay or sweep (jobs/) writes its tasks to the same inbox.
2. checking: the Checker takes the tasks that are due. Its Inspector fetches each resource and lints it.
3. recording: in one transaction, the Recorder moves findings from pending to open to resolved, writes their notices
   to the outbox, and queues whatever depends on what has changed.
4. delivery: each sink has a Sender, which empties that sink's part of the outbox, in order.

Binaries' bytes are checked beside this, in jobs/content/. That stores what it finds and queues the binary, and the
ordinary check then opens or resolves the finding.

The inbox, the findings and the outbox are tables in the store, so the process can be killed between any two steps.
"""

from collections.abc import Callable

from fcrepo_lint.checking.checker import Checker
from fcrepo_lint.checking.identity import RepositoryIdentity
from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.checking.shared_pool import Sharing
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.delivery.sender import Sender, warn_of_unknown_sinks
from fcrepo_lint.intake.listener import Listener
from fcrepo_lint.lint.catalogue import require_known
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.jobs import Job
from fcrepo_lint.recording.notices import NoticeWriter
from fcrepo_lint.recording.recorder import Recorder
from fcrepo_lint.recording.rule_changes import RuleChanges
from fcrepo_lint.recording.waivers import WaiverRecorder
from fcrepo_lint.running.circuit_breaker import CircuitBreaker
from fcrepo_lint.running.counters import Counters
from fcrepo_lint.running.loops import LoopControl
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store.database import Store

Loops = dict[str, Callable[[], None]]


class Pipeline:
    """The worker runs all four stages. A backfill or a replay runs the last three."""

    def __init__(self, settings: Settings, control: LoopControl | None = None, *, create_store: bool = True) -> None:
        self.settings, self.control = settings, control or LoopControl()
        self.counters = Counters([sink.name for sink in settings.sinks])
        self.linter = Linter(settings.rules, settings.limits)
        require_known((selector for sink in settings.sinks for selector in sink.rules), self.linter.rules)
        self.store = Store.open(settings.store, create=create_store)

        # 1. Intake
        self.listener = Listener(settings, self.store, self.control, self.counters)

        # 2. Checking. The Checkers themselves are made by `checker`, since a sweep has one of its own.
        self.repository = Repository(settings.fedora, settings.limits, self.counters.fedora.observe)
        self.verify_repository = RepositoryIdentity(self.store, self.repository, adopt=settings.store.adopt).verify
        self.circuit_breaker = CircuitBreaker(self.verify_repository, self.control)

        # 3. Recording
        self.notice_writer = NoticeWriter(settings.sinks, self.linter.rules, settings.links.templates)
        self.recorder = Recorder(
            settings, self.store, self.repository.addresses, self.linter, self.notice_writer, self.counters
        )
        self.waiver_recorder = WaiverRecorder(self.store, self.notice_writer)
        self.rule_changes = RuleChanges(self.store, self.linter, settings.fedora.bases)

        # 4. Delivery
        self.senders = {
            sink.name: Sender(sink, self.store, self.control, self.counters, settings.links.templates)
            for sink in settings.sinks
        }

    def checker(
        self,
        lanes: list[int],
        repository: Repository | None = None,
        threads: int | None = None,
        only_job: int | None = None,
        processes: int = 1,
        *,
        only_if_saturated: bool = False,
    ) -> Checker:
        """It takes tasks from these lanes of the inbox, in this order. The caller may change the list."""
        sharing = Sharing(
            processes=processes,
            only_if_saturated=only_if_saturated,
            settings=self.settings,
            clock=self.store.clock,
            trusted_since=self.rule_changes.changed_at,
            observe_request=self.counters.fedora.observe,
        )
        return Checker(
            self.store,
            Inspector(repository or self.repository, self.linter, self.store.clock),
            self.recorder.commit,
            self.circuit_breaker,
            self.control,
            lanes=lanes,
            only_job=only_job,
            threads=threads or self.settings.fedora.concurrency,
            trusted_since=self.rule_changes.changed_at,
            sharing=sharing if processes > 1 else None,
        )

    def supporting_loops(self) -> Loops:
        """What every process that checks has to run beside its Checker."""
        return {
            "circuit breaker": self.circuit_breaker.run,
            "waivers": lambda: self.waiver_recorder.run(self.control),
            **self.delivery_loops(),
        }

    def delivery_loops(self) -> Loops:
        return {f"deliver {name}": sender.run for name, sender in self.senders.items()}

    def catch_up_with_settings(self, job: Job | None = None) -> None:
        """Any checks that this takes become the job's, so that it waits for them."""
        self.rule_changes.follow(job)
        warn_of_unknown_sinks(self.store, self.senders)
