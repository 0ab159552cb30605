"""Fedora 6 sends an event for the resource that was written, and none for the others that the write affects."""

import time

import pytest

from fcrepo_lint.model.vocabulary import PCDM
from support.simulation import CONFIRM


@pytest.fixture
def world(simulate):
    return simulate(timing={"confirm": 0})


def create_file(world, path):
    world.write("create", path, "binary")
    world.write("toggle_type", path, PCDM.File)


def test_a_file_that_comes_into_a_direct_container_mends_its_owner(world):
    world.write("create", "/set", "set")
    world.write("create", "/set/files", "direct")
    world.settle()

    create_file(world, "/set/files/scan")
    world.settle()

    assert world.notices() == ["opened SET001 /set", "resolved SET001 /set"]


def test_a_binary_is_judged_again_when_its_set_drops_the_link(world):
    world.write("create", "/set", "set")
    world.write("create", "/scan", "binary")
    world.write("toggle_link", "/set", PCDM.hasFile, "/scan")
    world.settle()
    assert "FILE003 /scan" not in world.faults()

    world.write("toggle_link", "/set", PCDM.hasFile, "/scan")
    world.settle()

    assert world.faults() == ["FILE003 /scan", "SET001 /set"]


def test_one_event_on_a_deleted_container_resolves_the_findings_under_it(world):
    world.write("create", "/book", "object")
    world.write("create", "/book/set", "set")
    world.settle()

    world.fedora.delete("/book")
    world.hear([("/book", "Delete", time.time())])
    world.settle()

    assert world.notices() == ["opened SET001 /book/set", "resolved SET001 /book/set"]


def test_a_deposit_deep_in_a_direct_container_puts_off_its_owners_finding(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.write("create", "/set/files", "direct")
    world.write("create", "/not-a-file", "object")
    world.write("toggle_link", "/set", PCDM.hasFile, "/not-a-file")

    for number in range(2):
        create_file(world, f"/set/files/ab/cd/ef/gh/{number}")
        world.wait(CONFIRM - 2)

    assert world.notices() == []
    world.settle()
    assert world.notices() == ["opened SET002 /set"]
