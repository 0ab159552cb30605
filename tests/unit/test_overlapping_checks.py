"""A check that is overtaken by an event, a job or another check neither invents a finding nor loses one."""

import time
from dataclasses import replace

import pytest

from fcrepo_lint.model.vocabulary import PCDM, PCDMWORKS
from fcrepo_lint.model.work import Task
from fcrepo_lint.store import inbox, resources
from support.simulation import CONFIRM


@pytest.fixture
def world(simulate):
    return simulate(timing={"confirm": 0})


def begin_checking_an_empty_set(world):
    world.write("create", "/set", "set")
    world.listen()
    return world.begin_checks()


def mend(world, **options):
    world.write("toggle_type", "/set", PCDMWORKS.FileSet, **options)


def test_a_check_that_outlived_its_lease_opens_nothing(world):
    slow = begin_checking_an_empty_set(world)
    world.time.elapsed += inbox.LEASE_SECONDS + 1
    mend(world)
    world.work()

    world.record(slow)
    world.settle()

    assert world.notices() == []


def test_a_crawl_does_not_undo_a_live_check_with_an_older_description(world):
    (early,) = begin_checking_an_empty_set(world)
    world.record([early])
    mend(world)
    world.work()
    with world.store.writing() as db:
        inbox.add(db, [Task(path="/set", descend=True)], world.store.clock.now())
        (crawling,) = inbox.take(db, world.store.clock.now(), 1)

    world.record([replace(early, task=crawling)])
    world.settle()

    assert world.notices() == ["opened SET001 /set", "resolved SET001 /set"]


@pytest.mark.parametrize("is_remembered", [True, False])
def test_a_file_that_is_deleted_during_its_sets_first_check_is_reported(world, is_remembered):
    world.write("create", "/scan", "binary", is_announced=is_remembered)
    world.write("toggle_type", "/scan", PCDM.File, is_announced=is_remembered)
    world.work()
    world.fedora.create("/set", "set")
    world.fedora.toggle_link("/set", PCDM.hasFile, "/scan")
    world.hear([("/set", "Update", time.time())])
    slow = world.begin_checks()
    world.write("delete", "/scan")
    world.work()

    world.record(slow)

    with world.store.reading() as db:
        assert resources.load(db, ["/scan"])["/scan"].summary.is_gone
    world.settle()
    assert world.faults() == ["SET003 /set"]


def test_a_job_does_not_take_the_children_that_a_check_listed_before_it_began(world):
    world.fedora.create("/book", "object")
    world.begin_backfill("/book")
    slow = world.begin_checks()
    world.fedora.create("/book/set", "set")
    world.begin_backfill("/book")

    world.record(slow)
    world.settle()

    assert world.faults() == ["SET001 /book/set"]


def test_a_check_that_lists_no_children_does_not_stand_in_for_a_crawls(world):
    world.fedora.create("/book", "object")
    world.fedora.create("/book/set", "set")
    world.begin_backfill()
    with world.store.writing() as db:
        inbox.add(db, [Task(path="/book", fresh_since=world.store.clock.now())], world.store.clock.now())
    book, root = world.begin_checks()

    world.record([root])
    world.record([book])
    world.settle()

    assert world.faults() == ["SET001 /book/set"]


def with_an_old_fault(world):
    world.fedora.create("/set", "set")
    world.wait(CONFIRM + 3)
    return world


def test_a_backfill_does_not_open_an_old_fault_whose_event_arrives_late_and_during_its_check(simulate):
    world = with_an_old_fault(simulate())
    world.begin_backfill("/set")
    slow = world.begin_checks()
    mend(world, is_announced=False)
    world.hear([("/set", "Update", time.time() - 2 * CONFIRM)])

    world.record(slow)
    world.settle()

    assert world.notices() == []


def test_a_backfill_waits_to_open_an_old_fault_while_a_deposit_goes_on_under_it(simulate):
    world = with_an_old_fault(simulate())
    world.write("create", "/set/part", "object")

    world.begin_backfill("/set")
    world.work()

    assert world.notices() == []
    world.settle()
    assert world.notices() == ["opened SET001 /set"]
