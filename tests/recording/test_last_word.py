"""What each sink was last told of a finding is true."""

import json
import time

import pytest

from fcrepo_lint.jobs.cleanup import Cleanup
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.rdf.vocabulary import PCDM, PCDMWORKS
from fcrepo_lint.recording.notices import NoticeWriter
from fcrepo_lint.recording.waivers import WaiverRecorder
from fcrepo_lint.store import findings, outbox
from fcrepo_lint.store.findings import Filter
from support.notices import stored_finding
from support.servers import on_both_databases

OPENED, RESOLVED = "opened SET001 /set", "resolved SET001 /set"
SLACK = {"type": "slack", "url": "http://127.0.0.1:9/"}
FILE = {"type": "file", "path": "unused"}


def toggle_the_fault(world, **options):
    world.write("toggle_type", "/set", PCDMWORKS.FileSet, **options)


def with_a_finding(world):
    world.write("create", "/set", "set")
    world.run_until_quiet()
    return world


def waive(world, **fields):
    return world.waiver_recorder.grant(
        Waiver(rule="SET001", under="/", reason="Known.", created_at=time.time(), **fields)
    )[0]


def test_a_sink_that_heard_the_opening_hears_that_a_waived_finding_is_mended(simulate):
    world = with_a_finding(simulate())
    waive(world)

    toggle_the_fault(world)
    world.run_until_quiet()

    assert world.notices() == [OPENED, RESOLVED]


def test_no_sink_hears_of_a_finding_that_was_waived_all_its_life(simulate):
    world = simulate()
    waive(world)
    assert with_a_finding(world).faults(State.WAIVED) == ["SET001 /set"]

    toggle_the_fault(world)
    world.run_until_quiet()

    assert world.notices() == []


def test_two_jobs_that_overlap_tell_of_one_finding_in_order(simulate):
    world = simulate(sinks=[SLACK], timing={"confirm": 0})
    world.fedora.create("/set", "set")
    world.begin_backfill()
    slow = world.runs.pop()
    world.work()

    toggle_the_fault(world, is_announced=False)
    world.backfill()
    world.runs.append(slow)
    world.run_until_quiet()

    assert world.notices("slack") == [OPENED, RESOLVED]


def test_a_summary_does_not_end_on_a_resolution_that_has_been_undone(simulate):
    world = with_a_finding(simulate(sinks=[SLACK], timing={"confirm": 0}))

    for _ in range(2):
        toggle_the_fault(world)
        world.listen()
        world.record(world.begin_checks())
    world.run_until_quiet()

    assert world.notices("slack") == [OPENED, OPENED]


@pytest.mark.parametrize(("toggles", "resent"), [(0, 1), (1, 0), (2, 1)])
def test_a_refused_opening_is_sent_again_only_while_it_is_true(simulate, toggles, resent):
    world = simulate(timing={"confirm": 0})
    world.write("create", "/set", "set")
    world.listen()
    world.record(world.begin_checks())
    with world.store.writing() as db:
        outbox.set_aside(db, "file", [outbox.last_number(db)], "It answered 400.")
    for _ in range(toggles):
        toggle_the_fault(world)
        world.run_until_quiet()

    with world.store.writing() as db:
        assert (outbox.drop_outdated(db, ["file"]), outbox.release(db, outbox.SET_ASIDE)) == (1 - resent, resent)
    world.deliver()

    assert world.notices()[-1] == (OPENED if world.faults() else RESOLVED)


def test_a_level_that_is_raised_reaches_a_sink_that_it_now_meets_and_no_other_twice(simulate):
    sinks = [FILE, FILE | {"name": "errors", "min_level": "error"}]
    world = with_a_finding(simulate(sinks=sinks, rules={"levels": {"SET001": "warning"}}))

    for level in ("error", "info"):
        world.restart(rules={"levels": {"SET001": level}})
        world.run_until_quiet()
    toggle_the_fault(world)
    world.run_until_quiet()

    assert world.notices("errors") == world.notices() == [OPENED, RESOLVED]


def test_a_sink_whose_filter_is_narrowed_still_hears_the_resolution(simulate):
    world = with_a_finding(simulate())

    world.restart(sinks=[FILE | {"under": "/maps"}])
    toggle_the_fault(world)
    world.run_until_quiet()

    assert world.notices() == [OPENED, RESOLVED]


def test_the_worker_tells_its_sinks_of_what_a_command_without_them_resolved(simulate):
    world = with_a_finding(simulate())
    world.restart(sinks=[])
    toggle_the_fault(world)
    world.run_until_quiet()

    world.restart(sinks=[FILE])
    for _ in range(2):
        Cleanup(world.pipeline).clean_up()
    world.deliver()

    assert world.notices() == [OPENED, RESOLVED]


def test_the_worker_tells_its_sinks_of_a_waiver_that_a_command_without_them_removed(simulate):
    world = simulate()
    waiver = waive(world)
    with_a_finding(world)

    WaiverRecorder(world.store, NoticeWriter([])).end([waiver])
    world.run_until_quiet()

    assert world.notices() == [OPENED]


@pytest.mark.parametrize("command", ["findings", "waive --list"])
def test_listing_shows_a_waiver_as_ended_and_leaves_the_ending_to_the_worker(simulate, cli, store_url, command):
    world = simulate()
    world.time.error = -1e8
    waive(world, until=time.time() + 1000)
    with_a_finding(world)

    listed = json.loads(cli(*command.split(), "--format", "json", env={"FCREPO_LINT_STORE__URL": store_url}).stdout)

    assert [each["state"] for each in listed] == (["open"] if command == "findings" else [])
    assert world.faults(State.WAIVED) == ["SET001 /set"]
    world.time.error = 0
    world.work()
    assert world.notices() == [OPENED]


@on_both_databases
@pytest.mark.parametrize(
    ("rule", "is_whole_code", "covered"),
    [
        ("Rights", True, ["Rights"]),
        ("RIGHTS", False, ["Rights", "Rights-3", "Rights2"]),
        ("FILE00", False, ["FILE001"]),
        ("R_", False, []),
    ],
)
def test_a_waiver_covers_its_own_rule_and_no_other_that_begins_alike(store, rule, is_whole_code, covered):
    waiver = Waiver(rule=rule, is_whole_code=is_whole_code, under="/", reason="Known.", created_at=0)
    codes = ("FILE001", "FILE010", "RX", "Rights", "Rights-3", "Rights2", "RightsHolder")
    stored = [stored_finding("/a", code) for code in codes]
    with store.writing() as db:
        findings.save(db, stored)

        assert sorted(each.rule for each in findings.matching(db, Filter.covered_by(waiver))) == covered
    assert [each.rule for each in stored if waiver.covers(each, 0)] == covered


def test_a_finding_that_an_earlier_release_waived_by_mistake_opens_at_its_next_check(simulate):
    world = with_a_finding(simulate())
    with world.store.writing() as db:
        findings.waive(db, Filter())

    world.write("toggle_type", "/set", PCDM.Object)
    world.run_until_quiet()

    assert world.faults() == ["SET001 /set"]
