"""A crawl checks healthy children along with their container. That must change nothing but the time it takes."""

import pytest

from fcrepo_lint.jobs.run import abandon
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.outcomes import embedded_in
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.store import inbox
from support.fake_fedora import KINDS, Resource
from support.servers import on_both_databases

FILES = ["/set/files/a", "/set/files/b"]


@pytest.fixture
def world(simulate):
    world = simulate()
    world.fedora.create("/set", "set")
    world.fedora.create("/set/files", "direct")
    for path in FILES:
        world.fedora.create(path, "binary")
        world.fedora.toggle_type(path, PCDM.File)
    return world


def check_the_set(world):
    """Its outcome is not recorded yet."""
    world.begin_backfill("/set")
    (outcome,) = world.begin_checks()
    assert sorted(each.task.path for each in embedded_in([outcome])) == ["/set/files", *FILES]
    return outcome


def queued(world):
    return sorted(path for (path,) in world.query("select path from inbox"))


def checked(world):
    return sorted(path for (path,) in world.query("select path from resources where checked_at is not null"))


@on_both_databases
def test_they_are_counted_once_and_never_queued(world):
    world.record([check_the_set(world)])
    assert (queued(world), checked(world)) == ([], ["/set", "/set/files", *FILES])

    world.run_until_quiet()
    assert (world.totals[-1].job.total, world.totals[-1].job.checked) == (4, 4)


def test_the_store_holds_what_it_would_have_if_each_had_been_queued(world, monkeypatch):
    def stored_by_a_backfill():
        tables = {"resources": "path, summary", "links": "source, target, reliance, seen", "content": "*"}
        world.backfill("/set")
        rows = [sorted(world.query(f"select {columns} from {table}")) for table, columns in tables.items()]
        with world.store.writing() as db:
            for table in tables:
                db.exec_driver_sql(f"delete from {table}")
        return rows

    together = stored_by_a_backfill()
    monkeypatch.setattr("fcrepo_lint.checking.embedded_children._MOST_CHECKED_TOGETHER", 0)

    assert together == stored_by_a_backfill()
    assert all(together)


def test_a_faulty_child_is_queued_and_its_finding_opens(world):
    world.fedora.resources[FILES[0]].size = 0
    world.begin_backfill("/set")

    world.record(world.begin_checks())
    assert queued(world) == [FILES[0]]

    world.run_until_quiet()
    assert (world.faults(), world.totals[-1].job.checked) == ([f"FILE009 {FILES[0]}"], 4)


@pytest.mark.parametrize("status", [None, 500])
def test_once_a_child_has_to_wait_for_fedora_the_rest_are_left_to_the_inbox(world, status):
    for number in range(5):
        world.fedora.create(f"/box/{number}", "object")
        world.fedora.create(f"/member{number}", "object")
        world.fedora.toggle_link(f"/box/{number}", PCDM.hasMember, f"/member{number}")
        world.fedora.failing |= {f"/member{number}": status} if status else {}
    world.fedora.resources["/box"] = Resource(set(KINDS["plain"]))
    world.begin_backfill("/box")

    world.begin_checks()

    assert len({url.removesuffix("/fcr:metadata") for _, url in world.fedora.requests if "/member" in url}) == 1


@on_both_databases
def test_one_with_an_event_waiting_is_left_to_the_inbox(world):
    outcome = check_the_set(world)
    world.write("toggle_type", FILES[0], PCDM.File)
    world.listen()

    world.record([outcome])
    assert FILES[0] not in checked(world)

    world.run_until_quiet()
    assert (world.faults(), world.totals[-1].job.checked) == ([f"FILE001 {FILES[0]}"], 4)


def test_one_that_has_been_checked_since_keeps_that_check(world):
    def checked_at():
        return dict(world.query("select path, checked_at from resources"))[FILES[0]]

    outcome = check_the_set(world)
    with world.store.writing() as db:
        inbox.add(db, [Task(path=FILES[0])], world.store.clock.now())
    world.record(world.begin_checks())
    later = checked_at()
    assert queued(world) == ["/set"]

    world.record([outcome])

    # The file's own check has queued its set again, since that had never been checked.
    assert (checked_at(), queued(world)) == (later, ["/set", FILES[0]])


def test_one_that_the_job_has_done_already_is_not_counted_again(world):
    world.begin_backfill(FILES[0], "/set")
    world.record(world.begin_checks(1))
    assert checked(world) == [FILES[0]]

    world.run_until_quiet()

    assert (world.totals[-1].job.total, world.totals[-1].job.checked) == (4, 4)


def test_a_finding_that_was_mended_unannounced_is_resolved_by_a_check_of_its_own(world):
    world.fedora.resources[FILES[0]].size = 0
    world.backfill("/set")
    world.fedora.resources[FILES[0]].size = 5

    world.record([check_the_set(world)])
    assert (queued(world), world.faults()) == ([FILES[0]], [f"FILE009 {FILES[0]}"])

    world.run_until_quiet()
    assert world.faults(State.RESOLVED) == [f"FILE009 {FILES[0]}"]


def test_what_lies_under_one_that_is_left_to_the_inbox_is_reached_from_there(world):
    outcome = check_the_set(world)
    world.hear([("/set/files", "Update", world.time.true_time())])

    world.record([outcome])
    assert checked(world) == ["/set"]

    world.run_until_quiet()
    # The event leads to the root too, as a container that was never checked.
    assert (checked(world), world.totals[-1].job.checked) == (["/", "/set", "/set/files", *FILES], 4)


def test_none_is_recorded_for_a_job_that_has_ended(world):
    outcome = check_the_set(world)
    abandon(world.store, world.runs.pop().job.key)

    world.record([outcome])

    assert world.query("select path from job_items") == [("/set",)]


def test_two_crawls_at_once_both_count_every_resource(world):
    outcome = check_the_set(world)
    world.begin_backfill("/")

    world.record([outcome])
    world.run_until_quiet()

    assert sorted(each.job.checked for each in world.totals) == [4, 5]
