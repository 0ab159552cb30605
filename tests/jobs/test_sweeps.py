"""What a sweep covers, and what it tells of the events."""

from dataclasses import replace
from types import SimpleNamespace

from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.store import inbox
from support.simulation import CONFIRM

HOURLY = {"sweep": "1h"}


def is_full(job):
    return job.scope.since is None


def an_hour_later(world):
    world.time.elapsed += 3600
    world.work()
    return world.sweep()


def test_a_rule_that_was_off_for_a_while_is_followed_by_a_full_sweep(simulate):
    world = simulate(timing=HOURLY)
    assert [is_full(an_hour_later(world)) for _ in range(2)] == [True, False]

    world.restart(rules={"ignore": ["SET001"]})
    world.restart(rules={"ignore": []})

    assert [is_full(an_hour_later(world)) for _ in range(2)] == [True, False]


def test_a_shapes_file_that_is_edited_or_moved_counts_from_the_next_start(simulate, tmp_path):
    shapes, text = tmp_path / "site.ttl", "@prefix sh: <http://www.w3.org/ns/shacl#> . <urn:A> sh:targetClass <urn:B> ."
    shapes.write_text(text)
    world = simulate(timing=HOURLY, rules={"shapes": [shapes]})
    an_hour_later(world)
    shapes.unlink()
    assert not is_full(an_hour_later(world))
    shapes.write_text(text.replace("urn:B", "urn:C"))
    assert not is_full(an_hour_later(world))

    world.restart()

    assert is_full(an_hour_later(world))


def test_a_sweep_that_was_under_way_when_the_rules_changed_begins_again(simulate):
    world = simulate(timing=HOURLY)
    an_hour_later(world)
    world.begin_sweep()
    world.runs.clear()

    world.restart(rules={"ignore": ["SET001"]})

    assert is_full(world.sweep())


def test_the_next_sweep_tries_what_the_last_could_not_read_and_is_no_full_one(simulate):
    world = simulate(timing=HOURLY)
    world.fedora.create("/book", "object")
    world.fedora.create("/book/page", "set")
    world.fedora.failing = {"/book": 500, "/book/page": 500}
    assert an_hour_later(world).unchecked == 2
    with world.store.writing() as db:
        db.exec_driver_sql("delete from inbox")
    world.fedora.create("/book/old", "set")
    world.fedora.resources["/book/old"].modified_at = 1

    world.fedora.failing.clear()

    assert not is_full(an_hour_later(world))
    assert world.faults() == ["SET001 /book/old", "SET001 /book/page"]


def test_all_that_a_sweep_causes_stays_in_its_own_lane(simulate):
    world, lanes = simulate(timing=HOURLY), set()
    world.write("create", "/set", "set")
    world.write("create", "/scan", "binary")
    world.write("toggle_type", "/scan", PCDM.File)
    world.write("toggle_link", "/set", PCDM.hasFile, "/scan")
    an_hour_later(world)
    world.time.elapsed += 3600
    world.fedora.delete("/scan")
    world.fedora.create("/scan", "object")

    world.begin_sweep()
    while world.runs:
        world.record(world.begin_checks())
        lanes |= set(world.query("select lane, reason from inbox"))
        world.advance_jobs()
        world.time.elapsed += 1

    assert world.faults() == ["SET002 /set"]
    assert {reason for _, reason in lanes} >= {"dependency", "confirmation"}
    assert inbox.URGENT not in {lane for lane, _ in lanes}


def test_a_sweep_says_when_changes_came_with_no_event_until_events_come_again(simulate):
    world = simulate(timing=HOURLY)
    an_hour_later(world)
    world.wait(CONFIRM)
    world.write("create", "/unheard", "object", is_announced=False)

    an_hour_later(world)
    assert (world.status().unannounced_changes, world.status().last_event_at) == (1, None)
    assert any("no event announced" in trouble for trouble in world.status().troubles)
    an_hour_later(world)
    assert world.status().unannounced_changes == 1

    world.write("create", "/heard", "object")
    an_hour_later(world)
    assert world.status().unannounced_changes == 0
    assert world.status().last_event_at


def test_status_says_when_a_sweep_is_due_and_cannot_begin(simulate):
    world = simulate(timing=HOURLY)
    an_hour_later(world)

    def is_said():
        # Any worker will do. With none, that is the trouble.
        status = replace(world.status(), workers=[SimpleNamespace(outages={})])
        return any("sweep" in trouble for trouble in status.troubles)

    world.time.elapsed += 3700
    assert not is_said()
    world.time.elapsed += 3600
    assert is_said()
    world.begin_sweep()
    assert not is_said()
