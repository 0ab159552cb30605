"""Whatever the order of events, checks and crashes, the store ends up saying what a fresh look would."""

import json
import tempfile
from collections import Counter

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.intake.listener import Listener
from fcrepo_lint.intake.message import Message
from fcrepo_lint.model.findings import Origin, State, Verdict
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording.recorder import Recorder
from fcrepo_lint.store import findings, inbox, jobs
from fcrepo_lint.store.earlier_checks import StoredChecks
from fcrepo_lint.wiring import Pipeline
from support.fake_fedora import BASE, FakeFedora
from support.histories import BEGINNING, apply, writes


class Worker(RuleBasedStateMachine):
    """The real store, inspector and recorder, stepped by hand."""

    def __init__(self):
        super().__init__()
        self.fedora, self.patch, self.folder = FakeFedora(), pytest.MonkeyPatch(), tempfile.TemporaryDirectory()
        self.fedora.install(self.patch)
        given = {
            "fedora": {"url": BASE},
            "store": {"url": f"sqlite:///{self.folder.name}/db"},
            "timing": {"settle": 0, "confirm": 0},
        }
        self.pipeline = pipeline = Pipeline(validated(Settings, given, None))
        self.store, self.inspector = (
            pipeline.store,
            Inspector(pipeline.repository, pipeline.linter, pipeline.store.clock),
        )
        self.listener = Listener(pipeline.settings, self.store, pipeline.control, pipeline.counters)
        self.recorder = Recorder(pipeline.settings.timing, self.inspector, pipeline.notice_writer, pipeline.counters)
        self.unheard, self.heard, self.running = [], [], []
        self.lanes = [inbox.URGENT]

    @initialize(is_checked=st.booleans())
    def begin(self, is_checked):
        self.unheard += [path for write in BEGINNING for path in apply(self.fedora, write)]
        if is_checked:
            self.run_until_quiet()

    @rule(some=st.lists(writes, min_size=1, max_size=3))
    def write(self, some):
        self.unheard += [path for write in some for path in apply(self.fedora, write)]

    @precondition(lambda self: self.unheard)
    @rule(which=st.integers(0, 50))
    def hear_any_event(self, which):
        self.heard.append(self.unheard.pop(which % len(self.unheard)))
        self.hear(self.heard[-1:])

    @precondition(lambda self: self.heard)
    @rule(which=st.integers(0, 50))
    def hear_one_again(self, which):
        self.hear([self.heard[which % len(self.heard)]])

    @rule()
    def begin_a_backfill(self):
        """Its checks use what the crawl has fetched ahead, while writes go on."""
        with self.store.writing() as db:
            job = jobs.create(db, f"job {len(self.lanes)}", Origin.BACKFILL, Scope(paths=["/"]), self.store.clock.now())
            jobs.add_items(db, job, [Task(path="/", descend=True)], self.store.clock.now())
        self.lanes.append(job.id)

    @rule(count=st.integers(1, 4))
    def begin_checks(self, count):
        with self.store.writing() as db:
            tasks = [task for lane in self.lanes for task in inbox.take(db, self.store.clock.now(), count, lane)]
        self.running += [self.inspector.inspect(task, StoredChecks(self.store, task.fresh_since)) for task in tasks]

    @precondition(lambda self: self.running)
    @rule(which=st.integers(0, 50), count=st.integers(1, 4))
    def finish_any_checks(self, which, count):
        outcomes = [self.running.pop(which % len(self.running)) for _ in range(min(count, len(self.running)))]
        with self.store.writing() as db:
            self.recorder.record(db, outcomes, self.store.clock.now())

    @precondition(lambda self: self.running)
    @rule(are_lost=st.booleans())
    def outlive_the_leases(self, are_lost):
        with self.store.writing() as db:
            db.exec_driver_sql("update inbox set leased_until = 0")
        self.running = [] if are_lost else self.running

    @rule()
    def settle(self):
        self.hear(self.unheard)
        self.unheard = []
        for _ in range(50):
            self.finish_any_checks(0, len(self.running))
            self.begin_checks(100)
            if not self.running:
                break
        with self.store.reading() as db:
            assert db.exec_driver_sql("select path, error from inbox").all() == []
        assert self.open_findings() == self.fresh_look()

    @invariant()
    def notices_add_up_to_the_open_findings(self):
        balance = Counter()
        with self.store.reading() as db:
            for kind, data in db.exec_driver_sql("select type, data from notices order by number"):
                balance[json.loads(data)["id"]] += 1 if kind == "finding.opened" else -1
                assert set(balance.values()) <= {0, 1}
        assert set(+balance) == set(self.open_findings())

    def hear(self, paths):
        self.listener.keep([Message({"org.fcrepo.jms.identifier": path}, b"") for path in paths])

    def open_findings(self):
        with self.store.reading() as db:
            return {
                each.id: (each.rule, each.resource)
                for each in findings.matching(db, findings.Filter(states=[State.OPEN]))
            }

    def fresh_look(self):
        """Each resource on its own, with no memory."""
        looks = (
            check_urls([BASE + path], self.pipeline.settings, self.pipeline.linter, lambda *_: None, recursive=False)
            for path in self.fedora.resources
        )
        verdicts = [verdict for look in looks for verdict in look]
        assert all(isinstance(verdict, Verdict) for verdict in verdicts)
        return {each.id: (each.rule, each.resource) for verdict in verdicts for each in verdict.findings}

    def teardown(self):
        try:
            self.run_until_quiet()
        finally:
            self.patch.undo()
            self.store.close()
            self.folder.cleanup()


TestWorker = Worker.TestCase
TestWorker.settings = settings(max_examples=settings.default.max_examples // 3, stateful_step_count=40)
