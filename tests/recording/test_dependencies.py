"""A finding follows everything that it rests on, with no event on its own resource."""

import pytest

from fcrepo_lint.rdf.vocabulary import FEDORA, PCDM
from support.fake_fedora import BASE

NAMES = "http://example.org/names"
AT_ONCE = {"confirm": 0}


def test_a_record_follows_the_versions_of_the_binary_that_it_names(simulate):
    world = simulate(rules={"versioning": "required", "binary_predicates": [NAMES]})
    world.write("create", "/bytes", "binary")
    world.write("create", "/record", "object")
    world.write("toggle_type", "/record", PCDM.File)
    world.write("toggle_link", "/record", NAMES, "/bytes")
    world.run_until_quiet()
    assert "VER007 /record" in world.faults()

    world.write("add_version", "/bytes")
    world.run_until_quiet()

    assert "VER007 /record" not in world.faults()


@pytest.mark.parametrize("predicate", [PCDM.hasFile, FEDORA.hasBinary])
@pytest.mark.parametrize("is_linked", [False, True])
def test_a_link_that_changes_twice_between_two_checks_of_its_holder_is_followed(simulate, predicate, is_linked):
    world = simulate(timing=AT_ONCE)
    world.write("create", "/bytes", "binary")
    world.write("create", "/holder", "object")
    world.write("toggle_type", "/holder", PCDM.File)
    if is_linked:
        world.write("toggle_link", "/holder", predicate, "/bytes")
    world.run_until_quiet()
    before = world.faults()

    world.write("toggle_link", "/holder", predicate, "/bytes", is_announced=False)
    world.hear([("/bytes", "Update", world.time.true_time())])
    world.work()
    world.fedora.toggle_link("/holder", predicate, "/bytes")
    world.hear([("/holder", "Update", world.time.true_time())])
    world.run_until_quiet()

    assert world.faults() == before


def test_a_binary_follows_a_link_from_a_resource_that_is_excluded(simulate):
    world = simulate(5, rules={"exclude": ["/holder"]})
    world.write("create", "/bytes", "binary")
    world.write("create", "/holder", "object")
    world.run_until_quiet()

    world.write("toggle_link", "/holder", PCDM.hasFile, "/bytes")
    world.run_until_quiet()

    assert world.faults() == ["FILE001 /bytes"]


@pytest.mark.parametrize("is_typed", [True, False])
@pytest.mark.parametrize("is_live", [True, False])
def test_a_set_is_not_downloaded_for_each_of_its_files(simulate, is_typed, is_live):
    world = simulate()
    world.fedora.create("/set", "set")
    for path in (f"/loose/{number}" for number in range(60)):
        world.write("create", path, "binary", is_announced=is_live)
        world.fedora.toggle_link("/set", PCDM.hasFile, path)
        if is_typed:
            world.fedora.toggle_type(path, PCDM.File)
            world.fedora.toggle_link(path, PCDM.fileOf, "/set")

    world.run_until_quiet() if is_live else world.backfill("/loose")

    assert len(world.faults()) == (0 if is_typed else 60)
    assert world.fedora.requests.count(("GET", f"{BASE}/set")) <= 4


def test_a_link_in_another_unicode_form_is_told_apart_from_a_lost_file(simulate):
    world = simulate()
    world.write("create", "/caf\u00e9", "binary")
    world.write("toggle_type", "/caf\u00e9", PCDM.File)
    world.write("create", "/set", "set")
    world.write("toggle_link", "/set", PCDM.hasFile, "/cafe\u0301")

    world.run_until_quiet()

    (finding,) = world.findings()
    assert (finding.rule, "NFC" in finding.message) == ("SET003", True)
