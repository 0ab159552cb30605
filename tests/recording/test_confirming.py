"""When a finding opens and resolves: only time in which events could be heard is quiet, and a bare 404 must last."""

import pytest

from fcrepo_lint.model.findings import State
from fcrepo_lint.rdf.vocabulary import PCDM
from support.simulation import CONFIRM


def add_file(world, owner="/set", path="/scan", **options):
    world.write("create", path, "binary", **options)
    world.write("toggle_type", path, PCDM.File, **options)
    world.write("toggle_link", owner, PCDM.hasFile, path, **options)


def test_a_finding_opens_after_confirm_and_not_before(simulate):
    world = simulate()
    world.wait(CONFIRM)
    world.write("create", "/set", "set")

    world.wait(CONFIRM - 1)
    assert (world.notices(), world.faults(State.PENDING)) == ([], ["SET001 /set"])
    world.wait(3)
    assert world.notices() == ["opened SET001 /set"]


def test_a_deposit_that_ends_while_the_broker_is_away_is_never_announced(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.wait(1)
    world.lose_the_broker()
    world.wait(8 * CONFIRM)
    add_file(world)

    world.is_listening = True
    world.run_until_quiet()

    assert world.notices() == []


def test_a_broker_that_falls_silent_is_not_taken_for_quiet(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.wait(1)
    world.is_listening = False

    world.wait(3 * CONFIRM)

    assert world.notices() == []


def test_the_wait_begins_again_when_the_broker_is_back_however_long_it_was_away(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.wait(1)
    world.lose_the_broker()
    world.wait(8 * CONFIRM)
    world.is_listening = True

    for number in range(3):
        world.write("create", f"/set/part{number}", "object")
        world.wait(CONFIRM - 2)
    assert world.notices() == []
    world.wait(CONFIRM)
    assert world.notices() == ["opened SET001 /set"]


def with_an_old_set(world):
    world.write("create", "/set", "set")
    add_file(world)
    world.wait(3 * CONFIRM)
    return world


def test_a_backfill_opens_an_old_fault_at_once_if_a_worker_has_been_listening(simulate):
    world = simulate()
    world.fedora.create("/set", "set")
    world.wait(2 * CONFIRM)

    world.begin_backfill()
    world.work()

    assert (world.notices(), world.runs) == (["opened SET001 /set"], [])


@pytest.mark.parametrize("is_listening", [True, False])
def test_a_backfill_does_not_announce_a_file_that_is_being_replaced(simulate, is_listening):
    world = with_an_old_set(simulate())
    world.is_listening = is_listening
    world.wait(3)
    world.write("delete", "/scan")
    world.listen()

    world.begin_backfill()
    world.wait(CONFIRM / 2)
    world.write("create", "/scan", "binary")
    world.write("toggle_type", "/scan", PCDM.File)
    world.run_until_quiet()

    assert world.notices() == []


def test_with_nobody_listening_a_backfill_waits_for_a_deposit_and_opens_what_is_unchanged(simulate):
    world = simulate()
    world.lose_the_broker()
    world.write("create", "/lasting", "set")
    world.write("create", "/set", "set")

    world.begin_backfill()
    for number in range(4):
        world.write("create", f"/set/parts/{number}", "object")
        world.wait(CONFIRM - 3)
    add_file(world)
    world.run_until_quiet()

    assert world.notices() == ["opened SET001 /lasting"]


def test_a_backfill_does_not_wait_for_a_worker_that_has_left_a_finding_pending(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.work()
    world.lose_the_broker()
    world.time.elapsed += 100 * CONFIRM

    world.begin_backfill()
    world.wait(CONFIRM - 2)
    assert world.notices() == []
    world.run_until_quiet()
    assert world.notices() == ["opened SET001 /set"]


def test_the_confirming_check_uses_no_cached_answer(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.write("create", "/scan", "binary")
    world.write("toggle_link", "/set", PCDM.hasFile, "/scan")
    world.wait(2)
    world.write("toggle_type", "/scan", PCDM.Object)
    world.wait(2)
    world.write("toggle_link", "/set", PCDM.hasFile, "/scan", is_announced=False)

    world.run_until_quiet()

    assert "opened FILE001 /scan" not in world.notices()
    assert "opened FILE003 /scan" in world.notices()


@pytest.mark.parametrize("seconds", [-86400, 86400])
@pytest.mark.parametrize("is_restarted", [False, True])
def test_setting_the_clock_loses_nothing_and_hurries_nothing(simulate, seconds, is_restarted):
    world = with_an_old_set(simulate())
    world.write("create", "/passing", "set")
    world.wait(1)
    world.time.error = seconds
    if is_restarted:
        world.restart()

    world.write("delete", "/scan")
    world.wait(CONFIRM / 2)
    add_file(world, "/passing", "/other")
    world.run_until_quiet(limit=3 * CONFIRM)

    assert world.notices() == ["opened SET003 /set"]


@pytest.mark.parametrize("failing", ["/set", "/not-a-file"])
def test_a_404_that_does_not_last_resolves_nothing(simulate, failing):
    world = simulate()
    world.write("create", "/set", "set")
    world.write("create", "/not-a-file", "object")
    world.write("toggle_link", "/set", PCDM.hasFile, "/not-a-file")
    world.run_until_quiet()

    world.fedora.failing[failing] = 404
    world.write("toggle_type", failing, PCDM.Collection)
    world.wait(CONFIRM - 3)
    world.fedora.failing.clear()
    world.run_until_quiet()

    assert world.notices() == ["opened SET002 /set"]


def test_a_404_that_does_not_last_does_not_hide_a_new_resource(simulate):
    world = simulate()
    world.fedora.failing["/set"] = 404
    world.write("create", "/set", "set")
    world.wait(2)

    world.fedora.failing.clear()
    world.run_until_quiet()

    assert world.notices() == ["opened SET001 /set"]


@pytest.mark.parametrize(("is_announced", "seconds"), [(True, 0), (False, CONFIRM)])
def test_a_purged_resource_resolves_at_once_if_an_event_says_so_and_else_after_confirm(simulate, is_announced, seconds):
    world = simulate()
    world.write("create", "/set", "set")
    world.run_until_quiet()
    world.write("purge", "/set", is_announced=is_announced)
    began = world.time.elapsed

    world.backfill()

    assert world.notices() == ["opened SET001 /set", "resolved SET001 /set"]
    assert seconds <= world.time.elapsed - began < seconds + 3
