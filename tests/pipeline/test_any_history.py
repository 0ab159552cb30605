"""Whatever happens on the way, the store and the sinks end up saying what a fresh `check` would.

HYPOTHESIS_PROFILE=long tries many more histories.
"""

import shutil
import sys
import tempfile
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import pytest
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from fcrepo_lint.config.settings import Limits, RulesSettings, StoreSettings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.findings import OPENED, RESOLVED, Origin, State
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.store import inbox
from fcrepo_lint.store.database import Store
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.wiring import Pipeline
from support.fake_fedora import BASE
from support.fault_record import FaultRecord
from support.histories import BEGINNING, LINKS, places, toggles, writes
from support.simulation import CONFIRM, Simulation

SHAPES = """
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix pcdm: <http://pcdm.org/models#> .
@prefix works: <http://pcdm.org/works#> .
@prefix site: <http://example.org/rules#> .

site:MemberWithFiles a sh:NodeShape ; sh:targetClass works:FileSet ;
    sh:property [ sh:path ( pcdm:hasMember pcdm:hasFile ) ; sh:maxCount 0 ] .
site:Stray a sh:NodeShape ; sh:targetClass works:FileSet ;
    sh:property [ sh:path [ sh:inversePath pcdm:hasMember ] ; sh:minCount 1 ] .
site:FileOfAMember a sh:NodeShape ; sh:targetClass pcdm:File ;
    sh:property [ sh:path ( pcdm:fileOf [ sh:inversePath pcdm:hasMember ] ) ; sh:maxCount 0 ] .
"""
SINKS = [
    {"type": "file", "path": "unused"},
    {"type": "file", "path": "unused", "name": "filtered", "rules": ["FILE", "SET003"], "under": ["/a", "/v"]},
    {"type": "slack", "url": "http://127.0.0.1:9/"},
]
PASSES = {
    "file": lambda finding: True,
    "filtered": lambda finding: finding.rule.startswith(("FILE", "SET003")) and finding.path.startswith(("/a", "/v")),
    "slack": lambda finding: finding.level == "error",
}
indexes = st.integers(0, 50)


@cache
def empty_store():
    with tempfile.TemporaryDirectory() as folder:
        Store.open(StoreSettings(url=f"sqlite:///{folder}/db")).close()
        return Path(folder, "db").read_bytes()


@cache
def linter(versioning, has_shapes):
    """Shared, since reading the shapes takes longer than a whole history."""
    with tempfile.TemporaryDirectory() as folder:
        (shapes := Path(folder, "site.ttl")).write_text(SHAPES)
        return Linter(RulesSettings(versioning=versioning, shapes=[shapes] * has_shapes), Limits())


class Watched(Simulation):
    """The plain sink takes each notice at once, so that it can be held to what was true by then."""

    def __init__(self, *arguments, **tables):
        super().__init__(*arguments, **tables)
        self.truth, self.confirm = FaultRecord(self), self.pipeline.settings.timing.confirm
        self.last_words = {sink: {} for sink in PASSES}

    def write(self, *write, **options):
        super().write(*write, **options)
        self.truth.note_write()

    def record(self, outcomes):
        if outcomes:
            super().record(outcomes)
            self.deliver("file")

    def receive(self, sink, batch):
        batch = [notice for notice in batch if notice.type in (OPENED, RESOLVED)]
        # A summary lists its resolutions last.
        for notice in sorted(batch, key=lambda each: sink == "slack" and each.type == RESOLVED):
            key, name = notice.data["id"], f"{notice.data['rule']} {notice.data['path']}"
            if sink == "file" and notice.type == RESOLVED:
                assert self.last_words[sink].get(key, [None])[0] == OPENED, f"{name} resolved, but was not open."
                assert self.truth.has_been_absent(key), f"{name} resolved, but was never mended."
                self.truth.note_resolved(key)
            elif sink == "file":
                assert self.truth.has_lasted(key, notice.data["path"], self.confirm), f"{name} was a passing state."
            self.last_words[sink][key] = notice.type, name


class Worker(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.patch, self.folder, self.world = pytest.MonkeyPatch(), Path(tempfile.mkdtemp()), None
        self.heard, self.running, self.waivers = [], [], []
        self.failing_until, self.has_had_a_404, self.latest_time = 0, False, 0

    @initialize(
        major=st.sampled_from([6, 5, 4]),
        confirm=st.sampled_from([CONFIRM, CONFIRM, 0]),
        versioning=st.sampled_from(["auto", "auto", "required", "forbidden"]),
        has_shapes=st.booleans(),
        is_announced=st.booleans(),
        is_checked=st.booleans(),
    )
    def begin(self, major, confirm, versioning, has_shapes, is_announced, is_checked):
        (self.folder / "db").write_bytes(empty_store())
        self.patch.setattr(sys.modules[Pipeline.__module__], "Linter", lambda *_: linter(versioning, has_shapes))
        self.world = world = Watched(
            self.patch,
            f"sqlite:///{self.folder}/db",
            major,
            timing={"confirm": confirm, "sweep": "1h"},
            rules={"versioning": versioning},
            sinks=SINKS,
        )
        for write in [*BEGINNING, *LINKS]:
            Simulation.write(world, *write, is_announced=is_announced)
        world.truth.note_write()
        # Long enough for a job to take it all for old.
        self.pass_time(CONFIRM + 2, is_checking=False)
        if not is_announced:
            world.begin_backfill()
        if is_checked:
            self.settle()

    @rule(some=st.lists(writes, min_size=1, max_size=3), is_checked=st.booleans())
    def write(self, some, is_checked):
        for write in some:
            self.world.write(*write)
        if is_checked:
            self.world.work()

    @rule(write=toggles, seconds=st.sampled_from([0, 2, 6]), has_a_backfill=st.booleans())
    def pass_through_a_state(self, write, seconds, has_a_backfill):
        self.world.write(*write)
        if has_a_backfill:
            self.world.work()
            self.begin_a_backfill("/", None)
        self.pass_time(seconds, is_checking=True)
        self.world.write(*write)

    @precondition(lambda self: self.world.unheard and self.world.is_listening)
    @rule(which=indexes)
    def hear_any_event(self, which):
        self.heard.append(self.world.unheard.pop(which % len(self.world.unheard)))
        self.world.hear(self.heard[-1:])

    @precondition(lambda self: self.heard)
    @rule(which=indexes)
    def hear_one_again(self, which):
        self.world.hear([self.heard[which % len(self.heard)]])

    @rule(count=st.sampled_from([1, 3, 100]), has_listened=st.booleans())
    def begin_checks(self, count, has_listened):
        if has_listened:
            self.world.listen()
        self.running += self.world.begin_checks(count)

    @precondition(lambda self: self.running)
    @rule(which=indexes, count=st.integers(1, 4))
    def finish_any_checks(self, which, count):
        self.world.record([self.running.pop(which % len(self.running)) for _ in range(min(count, len(self.running)))])
        self.world.advance_jobs()

    @precondition(lambda self: self.running)
    @rule()
    def outlive_the_leases(self):
        with self.world.store.writing() as db:
            db.exec_driver_sql("update inbox set leased_until = 0")

    @rule(seconds=st.sampled_from([1, 5, CONFIRM + 1]), is_checking=st.booleans())
    def pass_time(self, seconds, is_checking):
        world = self.world
        for second in range(seconds + 1):
            world.time.elapsed += bool(second)
            if world.time.elapsed > self.failing_until:
                world.fedora.failing.clear()
            if self.running:
                with world.store.writing() as db:
                    inbox.renew(db, [each.task for each in self.running], world.store.clock.now())
            world.work() if is_checking else world.listen()

    @precondition(lambda self: len(self.world.runs) < 3)
    @rule(top=st.sampled_from(["/", "/", "/a", "/b"]), age=st.sampled_from([None, None, 5, 3600]))
    def begin_a_backfill(self, top, age):
        with suppress(Unavailable):
            self.world.begin_backfill(top, since=age and self.world.time.true_time() - age)

    @precondition(lambda self: all(run.job.origin is not Origin.SWEEP for run in self.world.runs))
    @rule()
    def begin_a_sweep(self):
        self.world.begin_sweep()

    @rule(is_noticed=st.booleans())
    def lose_or_regain_the_broker(self, is_noticed):
        if self.world.is_listening and is_noticed:
            self.world.lose_the_broker()
        else:
            self.world.is_listening = not self.world.is_listening

    @rule(error=st.sampled_from([0, -86400, -7, 7, 86400]))
    def set_the_clock(self, error):
        self.latest_time = max(self.latest_time, time.time())
        self.world.time.error = error

    @rule(seconds_down=st.sampled_from([0, 3, 10 * CONFIRM]))
    def restart(self, seconds_down):
        self.running = []
        self.world.time.elapsed += seconds_down
        if self.world.time.elapsed > self.failing_until:
            self.world.fedora.failing.clear()
        self.world.restart()

    @precondition(lambda self: not self.world.fedora.failing)
    @rule(path=places, status=st.sampled_from([500, 404]))
    def fail_for_a_while(self, path, status):
        # Nothing tells a 404 from a deletion if it is seen at two moments `confirm` apart.
        if status == 500 or (self.world.confirm and not self.has_had_a_404):
            self.world.fedora.failing[path] = status
            self.failing_until = self.world.time.elapsed + (5 if status == 404 else 15)
            self.has_had_a_404 |= status == 404

    @rule(code=st.sampled_from(["FILE", "SET", "FILE001"]), under=st.sampled_from(["/", "/a"]), expires=st.booleans())
    def waive(self, code, under, expires):
        until = time.time() + 8 if expires else None
        waiver = Waiver(rule=code, under=under, reason="Known.", created_at=time.time(), until=until)
        self.waivers = [each for each in self.waivers if (each.rule, each.under) != (code, under)]
        self.waivers.append(self.world.waiver_recorder.grant(waiver)[0])

    @precondition(lambda self: self.waivers)
    @rule(which=indexes)
    def remove_a_waiver(self, which):
        self.world.waiver_recorder.end([self.waivers.pop(which % len(self.waivers))])
        self.world.deliver("file")

    @rule()
    def settle(self):
        world = self.world
        world.fedora.failing.clear()
        world.is_listening, self.has_had_a_404 = True, False
        world.record(self.running)
        self.running = []
        world.run_until_quiet(with_retries=True)
        self.assert_the_store_is_right()
        self.assert_the_sinks_are_right()
        self.assert_the_lineages_are_right()
        world.truth.note_quiet()

    def assert_the_store_is_right(self):
        stored = {each.id: each for each in self.world.findings(State.OPEN, State.WAIVED, State.PENDING)}
        assert named(stored) == (true := named(self.world.truth.faults())), named(stored) ^ true
        for finding in stored.values():
            ends = [each.until or float("inf") for each in self.waivers if covers(each, finding)]
            # A waiver may have ended by a clock that has since been set back.
            allowed = {State.WAIVED if max(ends, default=0) > at else State.OPEN for at in self.times_of_day()}
            assert finding.state in allowed, finding

    def assert_the_lineages_are_right(self):
        """Fedora 5 cannot say what lists a binary, so there `check` may know less than the store."""
        if self.world.fedora.major != 5:
            fresh = {each.resource: each.lineage for each in self.world.fresh_verdicts()}
            for finding in self.world.findings(State.OPEN, State.WAIVED):
                assert finding.lineage == fresh[finding.resource], finding.path

    def times_of_day(self):
        return time.time(), max(time.time(), self.latest_time)

    def assert_the_sinks_are_right(self):
        waived = {each.id for each in self.world.findings(State.WAIVED)}
        for sink, passes in PASSES.items():
            words = self.world.last_words[sink].items()
            believed = {(key, name) for key, (word, name) in words if word == OPENED and key not in waived}
            assert believed == named({each.id: each for each in self.world.findings() if passes(each)}), sink

    def teardown(self):
        try:
            if self.world and sys.exc_info()[0] is None:
                self.settle()
        finally:
            self.patch.undo()
            if self.world:
                self.world.close()
            shutil.rmtree(self.folder)


def named(findings):
    return {(key, f"{each.rule} {each.resource.removeprefix(BASE) or '/'}") for key, each in findings.items()}


def covers(waiver, finding):
    return finding.rule.startswith(waiver.rule) and paths.is_under(finding.path, waiver.under)


TestWorker = Worker.TestCase
TestWorker.settings = settings(
    max_examples=settings.default.max_examples // 8,
    stateful_step_count=30,
    # Shortening a history that fails takes five minutes, so only the long run does it.
    phases=[Phase.generate] if settings.default.derandomize else list(Phase),
)
