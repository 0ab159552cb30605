"""Histories in which a passing state was once announced, or a finding lost."""

import pytest

from fcrepo_lint.model.vocabulary import PCDM
from support.simulation import CONFIRM

STRAY = """
@prefix sh: <http://www.w3.org/ns/shacl#> .
<http://example.org/Stray> a sh:NodeShape ; sh:targetClass <http://pcdm.org/models#Object> ;
    sh:property [ sh:path [ sh:inversePath <http://pcdm.org/models#hasMember> ] ; sh:minCount 1 ] .
"""
FILE_OF_A_MEMBER = """
@prefix sh: <http://www.w3.org/ns/shacl#> .
@prefix pcdm: <http://pcdm.org/models#> .
<http://example.org/FileOfAMember> a sh:NodeShape ; sh:targetClass pcdm:Object ;
    sh:property [ sh:path ( pcdm:fileOf [ sh:inversePath pcdm:hasMember ] ) ; sh:maxCount 0 ] .
"""


@pytest.mark.parametrize("is_known", [True, False])
@pytest.mark.parametrize("is_checked_first", [True, False])
@pytest.mark.parametrize("action", [("toggle_link", "/old", PCDM.hasMember, "/page"), ("delete", "/old")])
def test_a_backfill_does_not_announce_a_member_that_is_being_moved(
    simulate, tmp_path, action, is_checked_first, is_known
):
    (tmp_path / "site.ttl").write_text(STRAY)
    world = simulate(rules={"shapes": [tmp_path / "site.ttl"]})
    for path in ("/old", "/new", "/page"):
        world.write("create", path, "object", is_announced=is_known)
    world.write("toggle_link", "/old", PCDM.hasMember, "/page", is_announced=is_known)
    world.wait(3 * CONFIRM)

    world.write(*action)
    world.work() if is_checked_first else world.listen()
    world.begin_backfill()
    world.wait(2)
    world.write("toggle_link", "/new", PCDM.hasMember, "/page")
    world.settle()

    assert "opened Stray /page" not in world.notices()


def test_a_job_that_is_resumed_after_the_clock_is_set_forward_still_waits(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.begin_backfill()
    world.work()

    world.time.error = 86400
    world.restart()
    world.wait(CONFIRM - 2)

    assert world.notices() == []
    world.settle()
    assert world.notices() == ["opened SET001 /set"]


def test_the_worker_and_check_agree_on_what_links_to_a_resource_that_is_gone(simulate, tmp_path):
    (tmp_path / "site.ttl").write_text(FILE_OF_A_MEMBER)
    world = simulate(rules={"shapes": [tmp_path / "site.ttl"]})
    for path in ("/work", "/page", "/scan"):
        world.write("create", path, "object")
    world.write("toggle_link", "/work", PCDM.hasMember, "/page")
    world.write("toggle_link", "/scan", PCDM.fileOf, "/page")
    world.settle()
    assert "FileOfAMember /scan" in world.faults()

    world.write("delete", "/page")
    world.settle()

    assert {each.id for each in world.findings()} == {each.id for each in world.fresh_check()}


@pytest.mark.parametrize(("path", "is_known"), [("/scan", True), ("/scan", False), ("/set/files/scan", True)])
def test_a_backfill_does_not_announce_a_deletion_whose_event_is_still_on_its_way(simulate, path, is_known):
    world = simulate()
    deposit = [("create", path, "binary"), ("toggle_type", path, PCDM.File)]
    link = ("toggle_link", "/set", PCDM.hasFile, path) if path == "/scan" else ("create", "/set/files", "direct")
    for write in [("create", "/set", "set"), link, *deposit]:
        world.write(*write, is_announced=is_known)
    world.wait(3 * CONFIRM)

    world.write("delete", path)
    world.begin_backfill("/set")
    world.record(world.begin_checks())
    for write in deposit:
        world.write(*write)
    world.settle()

    assert world.notices() == []
