"""A backfill that was killed and is run again, with the command's own threads."""

from itertools import count

import pytest

from devtools.worker import read_json_lines
from fcrepo_lint.cli.times import parse_time
from fcrepo_lint.service.backfill import plan_backfill
from fcrepo_lint.service.foreground import run_in_foreground

HOUR = 3600


def backfill(world, since, watch):
    world.restart()
    plan, _ = plan_backfill(world.runtime, [], (since, parse_time(since, "--since")), restart=False)
    return run_in_foreground(world.runtime, plan, watch)


def kill(job):
    raise SystemExit


def test_since_an_age_covers_both_periods_when_it_is_run_again_a_day_later(simulate, tmp_path):
    world = simulate(timing={"confirm": 0}, sinks=[{"type": "file", "path": tmp_path / "log"}])
    for path in ("/too-old", "/first-period"):
        world.fedora.create(path, "set")
        world.time.elapsed += 24 * HOUR
    # So that the first run cannot get to it, however quick its threads are.
    world.fedora.failing["/first-period"] = 500
    with pytest.raises(SystemExit):
        backfill(world, "25h", kill)
    world.fedora.failing.clear()
    world.time.elapsed += 12 * HOUR
    world.fedora.create("/second-period", "set")
    world.time.elapsed += 12 * HOUR
    looks = count()

    ending = backfill(world, "25h", lambda job: next(looks) < 300 or pytest.fail("The backfill never ends."))

    opened = [line["data"]["path"] for line in read_json_lines(tmp_path / "log") if line["type"] == "finding.opened"]
    assert sorted(opened) == ["/first-period", "/second-period"]
    assert (ending.totals.job.unchecked, ending.undelivered) == (0, {})
