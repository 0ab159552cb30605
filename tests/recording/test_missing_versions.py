"""Fedora 4 answers 404 for the versions of a binary that has none. So does a faulty server behind a load balancer."""

import pytest

from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.sources.fedora.client import Answer
from support.simulation import CONFIRM


@pytest.fixture
def world(simulate):
    """A finding that rests on a binary's versions, whose list has just begun to answer 404."""
    world = simulate(4, rules={"versioning": "forbidden"})
    world.write("create", "/scan", "binary")
    world.write("toggle_type", "/scan", PCDM.File)
    world.write("add_version", "/scan")
    world.run_until_quiet()
    lose_the_list(world)
    return world


def lose_the_list(world):
    real = world.fedora.answer

    def answer(method, url, *rest):
        is_list = url.endswith("/fcr:versions")
        return Answer(url=url, status=404, headers={}, types=[]) if is_list else real(method, url, *rest)

    world.fedora.answer = answer
    world.write("add_version", "/scan")
    world.wait(CONFIRM - 2)


def test_a_404_that_passes_resolves_nothing_even_if_it_comes_again(world):
    del world.fedora.answer
    world.run_until_quiet()
    lose_the_list(world)

    assert world.notices() == ["opened VER008 /scan"]


def test_a_404_that_lasts_resolves_the_finding(world):
    world.run_until_quiet()

    assert world.notices() == ["opened VER008 /scan", "resolved VER008 /scan"]
