"""The real listener, checks, recorder and jobs in this thread, on a Fedora in memory and a clock that tests move."""

import time

from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.actions.status import read_status
from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.intake.listener import Listener
from fcrepo_lint.intake.message import Message
from fcrepo_lint.jobs.run import JobRun
from fcrepo_lint.jobs.sweep import Sweeper, note_finished
from fcrepo_lint.model.findings import Origin, State, Verdict
from fcrepo_lint.model.jobs import Scope, Stage
from fcrepo_lint.recording.lineages import queue_retries
from fcrepo_lint.recording.waivers import WaiverRecorder
from fcrepo_lint.sources.fedora import crawl
from fcrepo_lint.store import findings, inbox, jobs, outbox
from fcrepo_lint.store.earlier_checks import StoredChecks
from fcrepo_lint.wiring import Pipeline
from support.fake_fedora import BASE, FakeFedora

CONFIRM = 10


class FakeTime:
    """A fake clock. Each reading advances it by a microsecond, so that no two times are equal."""

    def __init__(self, monkeypatch):
        self.elapsed, self.error = 1000.0, 0.0
        monkeypatch.setattr(time, "monotonic", self.monotonic)
        monkeypatch.setattr(time, "time", lambda: self.true_time() + self.error)

    def monotonic(self):
        self.elapsed += 1e-6
        return self.elapsed

    def true_time(self):
        return 1_800_000_000 + self.monotonic()


class Simulation:
    def __init__(self, monkeypatch, store_url, major=6, **tables):
        self.time = FakeTime(monkeypatch)
        self.fedora = FakeFedora(major, self.time.true_time)
        self.fedora.install(monkeypatch)
        self.tables = {
            "fedora": {"url": BASE},
            "store": {"url": store_url},
            "timing": {"settle": 0, "confirm": CONFIRM},
            "sinks": [{"type": "file", "path": "unused"}],
        }
        # Messages that the broker holds, and whether the worker is connected to it.
        self.unheard, self.is_listening = [], True
        self.runs, self.totals, self.heard = [], [], {}
        self.pipeline = None
        self.restart(**tables)

    def restart(self, **tables):
        for name, table in tables.items():
            self.tables[name] = table if isinstance(table, list) else self.tables.get(name, {}) | table
        self.close()
        self.pipeline = pipeline = Pipeline(validated(Settings, self.tables, None))
        self.store, self.inspector = (
            pipeline.store,
            Inspector(pipeline.repository, pipeline.linter, pipeline.store.clock),
        )
        self.listener = Listener(pipeline.settings, self.store, pipeline.control, pipeline.counters)
        self.recorder = pipeline.recorder
        self.waiver_recorder = WaiverRecorder(self.store, pipeline.notice_writer)
        pipeline.catch_up_with_settings()
        self.listener.note_break()
        self.runs = [JobRun(pipeline, run.job.key, run.job.origin, run.job.scope) for run in self.runs]

    def close(self):
        if self.pipeline:
            self.store.close()

    def write(self, action, *arguments, is_announced=True):
        changed = getattr(self.fedora, action)(*arguments)
        kind = "Delete" if action in ("delete", "purge") else "Update"
        events = [(path, kind if path not in self.fedora.resources else "Update") for path in changed]
        self.unheard += [(*event, self.time.true_time()) for event in events] if is_announced else []

    def lose_the_broker(self):
        self.is_listening = False
        self.listener.note_break()

    def listen(self):
        if self.is_listening:
            self.hear(self.unheard)
            self.unheard = []
            self.listener.note_heard(self.store.clock.now())

    def hear(self, events):
        names = ["org.fcrepo.jms.identifier", "org.fcrepo.jms.eventType", "org.fcrepo.jms.timestamp"]
        headers = (dict(zip(names, (path, kind, str(int(at * 1000))), strict=True)) for path, kind, at in events)
        if events:
            self.listener.keep([Message(each, b"") for each in headers])

    def begin_checks(self, count=100):
        with self.store.writing() as db:
            lanes = [inbox.URGENT, *(job.id for job in jobs.every(db).values() if job.stage is not Stage.OVER)]
            tasks = [task for lane in lanes for task in inbox.take(db, self.store.clock.now(), count, lane)]
        return [self.inspector.inspect(task, StoredChecks(self.store, task.fresh_since)) for task in tasks]

    def record(self, outcomes):
        with self.store.writing() as db:
            self.recorder.record(db, outcomes, self.store.clock.now())

    def work(self):
        """All that is due now."""
        self.listen()
        self.waiver_recorder.end_expired()
        queue_retries(self.store)
        for _ in range(200):
            outcomes, stages = self.begin_checks(), [run.job.stage for run in self.runs]
            self.record(outcomes)
            self.advance_jobs()
            if not outcomes and stages == [run.job.stage for run in self.runs]:
                return self.deliver()
        raise AssertionError(f"The checks never end: {self.query('select path, reason from inbox')}")

    def wait(self, seconds):
        self.work()
        for _ in range(int(seconds)):
            self.time.elapsed += 1
            self.work()

    def run_until_quiet(self, limit=40 * CONFIRM, *, with_retries=False):
        """Until nothing is queued but what cannot be checked or, with retries, nothing at all."""
        queued = "select 1 from inbox " + (
            "union select 1 from lineage_retries" if with_retries else "where error is null"
        )
        for _ in range(limit):
            self.work()
            if not self.runs and not self.query(queued):
                return
            self.time.elapsed += 1
        raise AssertionError(f"It never settles: {self.query('select path, reason, error from inbox')}")

    def begin_backfill(self, *paths, since=None):
        scope = Scope(paths=paths or ["/"], since=since)
        self._begin(JobRun(self.pipeline, f"backfill {time.monotonic()}", Origin.BACKFILL, scope))

    def begin_sweep(self):
        self._begin(Sweeper(self.pipeline, self.pipeline.settings.timing.sweep).begin())

    def backfill(self, *paths, since=None):
        self.begin_backfill(*paths, since=since)
        self.run_until_quiet()
        return self.totals[-1].job

    def sweep(self):
        self.begin_sweep()
        self.run_until_quiet()
        return self.totals[-1].job

    def _begin(self, run):
        run.seed(lambda scope: crawl.seeds(self.pipeline.repository, scope))
        self.runs.append(run)

    def advance_jobs(self):
        for run in [run for run in self.runs if run.is_finished()]:
            self.runs.remove(run)
            is_sweep = run.job.origin is Origin.SWEEP
            self.totals.append(run.finish(lambda db, run=run: note_finished(db, run.job)) if is_sweep else run.finish())

    def deliver(self, *sinks):
        """To these sinks, or else to all."""
        with self.store.writing() as db:
            for sink in sinks or outbox.depths(db, hold=outbox.FREE):
                waiting = list(outbox.waiting(db, sink, None))
                self.receive(sink, [notice for _, notice in waiting])
                outbox.remove(db, sink, (number for number, _ in waiting))

    def receive(self, sink, batch):
        self.heard.setdefault(sink, []).extend(each for each in batch if each.type.startswith("finding."))

    def notices(self, sink="file"):
        """Each as "opened SET001 /page"."""
        heard = self.heard.get(sink, [])
        return [f"{each.type.removeprefix('finding.')} {each.data['rule']} {each.data['path']}" for each in heard]

    def findings(self, *states):
        with self.store.reading() as db:
            return list(findings.matching(db, findings.Filter(states=states or [State.OPEN])))

    def faults(self, *states):
        return sorted(f"{each.rule} {each.path}" for each in self.findings(*states))

    def fresh_check(self):
        return [finding for verdict in self.fresh_verdicts() for finding in verdict.findings]

    def fresh_verdicts(self):
        """What `check --recursive` finds now."""
        settings, linter = self.pipeline.settings, self.pipeline.linter
        verdicts = list(check_urls([BASE], settings, linter, lambda *_: None, recursive=True))
        assert all(isinstance(verdict, Verdict) for verdict in verdicts), verdicts
        return verdicts

    def status(self):
        with self.store.reading() as db:
            return read_status(db, self.pipeline.settings, self.store.clock)

    def query(self, sql):
        with self.store.reading() as db:
            return db.exec_driver_sql(sql).all()
