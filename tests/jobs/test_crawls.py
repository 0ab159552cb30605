"""A crawl meets everything, whatever cannot be judged on the way, and says what it could not check."""

import pytest

from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.sources.fedora import crawl
from fcrepo_lint.util.errors import Failure
from support.books import ActiveFedoraBook
from support.fake_fedora import BASE
from support.servers import on_both_databases
from support.simulation import CONFIRM

STRAY = """@prefix sh: <http://www.w3.org/ns/shacl#> . @prefix pcdm: <http://pcdm.org/models#> .
<urn:Stray> sh:targetClass pcdm:Object ; sh:property [ sh:path [ sh:inversePath pcdm:hasMember ] ; sh:minCount 1 ] ."""


def with_a_book(world):
    world.fedora.create("/book", "object")
    for page in "abc":
        world.fedora.create(f"/book/{page}", "set")
    return world


PAGES = ["SET001 /book/a", "SET001 /book/b", "SET001 /book/c"]


def empty_sets(world):
    return [fault for fault in world.faults() if fault.startswith("SET001")]


@pytest.mark.parametrize("major", [4, 5, 6])
def test_a_container_that_breaks_a_shape_on_what_links_to_it_keeps_its_children(simulate, tmp_path, major):
    (tmp_path / "stray.ttl").write_text(STRAY)
    world = with_a_book(simulate(major, rules={"shapes": [tmp_path / "stray.ttl"]}))

    job = world.backfill()

    assert (empty_sets(world), job.checked) == (PAGES, 5)
    assert "Stray /book" in world.faults()


def test_a_container_whose_link_cannot_be_followed_keeps_its_children(simulate):
    world = with_a_book(simulate(4))
    world.fedora.create("/elsewhere", "object")
    world.fedora.toggle_link("/book", PCDM.memberOf, "/elsewhere")
    world.fedora.failing["/elsewhere"] = 500

    job = world.backfill("/book")

    assert (world.faults(), job.unchecked) == (PAGES, 1)


class Panic(BaseException):
    pass


@pytest.mark.parametrize("error", [Panic, SystemExit, KeyError])
def test_a_container_whose_check_crashes_keeps_its_children(simulate, monkeypatch, error):
    world, lint = with_a_book(simulate()), Linter.lint

    def crash_on_the_book(linter, description, source):
        if description.iri.endswith("/book"):
            raise error
        return lint(linter, description, source)

    monkeypatch.setattr(Linter, "lint", crash_on_the_book)
    results = list(check_urls([BASE], world.pipeline.settings, world.pipeline.linter, lambda *_: None, recursive=True))

    assert (world.backfill().unchecked, world.faults()) == (1, PAGES)
    assert [error.__name__ in str(each) for each in results if isinstance(each, Failure)] == [True]
    assert sum(len(each.findings) for each in results if not isinstance(each, Failure)) == 3


@pytest.mark.parametrize("status", [403, 500])
def test_what_lies_under_an_unreadable_container_is_judged_live_and_found_by_search(simulate, status):
    world = with_a_book(simulate())
    world.fedora.failing["/book"] = status
    world.write("create", "/book/d", "set")
    world.run_until_quiet()
    assert world.faults() == ["SET001 /book/d"]

    job = world.backfill()

    assert (world.faults(), job.unchecked) == ([*PAGES, "SET001 /book/d"], 1)


def test_without_search_what_the_store_knows_under_an_unreadable_container_is_crawled(simulate):
    world = with_a_book(simulate(4))
    world.backfill()
    world.fedora.create("/book/a/new", "set")
    world.fedora.failing["/book"] = 500

    world.backfill()

    assert "SET001 /book/a/new" in world.faults()


def test_a_file_that_only_an_unreadable_container_could_explain_is_not_judged(simulate):
    world = simulate()
    world.fedora.failing = {"/set": 403, "/set/files": 403}
    for path, kind in (("/set", "object"), ("/set/files", "direct"), ("/set/files/scan", "binary")):
        world.write("create", path, kind, is_announced=kind == "binary")
    world.wait(2 * CONFIRM)
    assert world.faults() == []
    assert "/set/files/scan" in world.status().inbox.failures

    world.fedora.failing.clear()
    world.wait(6 * CONFIRM)

    assert world.faults() == ["FILE001 /set/files/scan"]


def test_a_set_learns_of_a_file_that_came_while_its_container_was_unreadable(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.write("create", "/set/files", "direct", is_announced=False)
    world.run_until_quiet()
    world.fedora.failing["/set/files"] = 500
    world.write("create", "/set/files/scan", "binary")
    world.write("toggle_type", "/set/files/scan", PCDM.File)
    world.wait(3)
    assert world.faults() == ["SET001 /set"]

    world.fedora.failing.clear()
    world.wait(2 * CONFIRM)

    assert world.faults() == []


@pytest.mark.parametrize("status", [404, 410])
def test_a_container_that_is_listed_but_answers_as_if_gone_is_not_taken_for_gone(simulate, status):
    world = with_a_book(simulate(4))
    world.fedora.failing["/book"] = status

    job = world.backfill()

    assert (job.unchecked, job.gone) == (1, 0)
    assert "load balancer" in world.totals[-1].failures["/book"]


def test_a_path_too_long_to_store_could_not_be_checked_until_it_is_deleted(simulate):
    world, long = simulate(), "/" + "é" * 700
    world.fedora.create("/linking", "object")
    world.fedora.create(long, "set")
    world.fedora.toggle_link("/linking", PCDM.hasMember, long)

    assert world.backfill().unchecked == 2
    assert all("1,300 bytes" in reason for reason in world.totals[-1].failures.values())

    world.write("toggle_link", "/linking", PCDM.hasMember, long)
    world.write("delete", long)
    world.work()
    assert world.status().inbox.failing == 0


def test_an_event_on_a_path_too_long_to_store_could_not_be_checked(simulate):
    world = simulate()

    world.write("create", "/" + "x" * 1400, "set")
    world.work()

    assert "1 resource could not be checked." in world.status().troubles


def test_a_link_to_a_name_that_the_server_refuses_is_a_broken_link(simulate):
    world = simulate()
    world.fedora.failing["/scans\\1.tif"] = 400
    world.write("create", "/set", "set")
    world.write("toggle_link", "/set", PCDM.hasFile, "/scans\\1.tif")

    world.run_until_quiet()

    assert world.faults() == ["SET003 /set"]


def test_a_400_for_a_plain_name_is_no_finding(simulate):
    world = simulate()
    world.fedora.failing["/scan"] = 400
    world.write("create", "/set", "set")
    world.write("toggle_link", "/set", PCDM.hasFile, "/scan")

    world.wait(2 * CONFIRM)

    assert (world.faults(), world.status().inbox.failing) == ([], 1)


def test_resources_that_can_never_be_read_soon_cost_few_requests(simulate):
    world = simulate()
    world.fedora.failing["/leaf"] = 500
    world.write("create", "/leaf", "object")
    for _ in range(4 * 60):
        world.time.elapsed += 60
        world.work()
    world.fedora.requests.clear()

    for _ in range(60):
        world.time.elapsed += 60
        world.work()

    assert 0 < len(world.fedora.requests) <= 4


def deposit_sets(world, count, under="/book"):
    world.fedora.create(under, "object")
    for number in range(count):
        world.fedora.create(f"{under}/{number}", "set")
        world.fedora.create(f"{under}/{number}/files", "direct")
        for name in "abc":
            world.fedora.create(f"{under}/{number}/files/{name}", "binary")
            world.fedora.toggle_type(f"{under}/{number}/files/{name}", PCDM.File)


def cost_of_backfill(world, since=None):
    world.time.elapsed += 100
    world.fedora.requests.clear()
    return world.backfill(since=since).checked, len(world.fedora.requests)


@pytest.mark.parametrize("major", [4, 6])
def test_since_costs_little_more_than_a_full_backfill_when_everything_is_new(simulate, major):
    world = simulate(major)
    began = world.time.true_time() - 1
    deposit_sets(world, 30)

    (checked, requests), (_, of_full) = cost_of_backfill(world, since=began), cost_of_backfill(world)

    assert checked >= 151
    assert requests <= 1.2 * of_full


def test_since_does_not_check_a_new_work_again_for_the_list_source_that_came_with_it(simulate):
    world = simulate(rules={"profile": "hyrax"})
    began = world.time.true_time() - 1
    for number in range(10):
        ActiveFedoraBook(world, f"/book{number}", pages=2)
    world.unheard.clear()

    (_, requests), (_, of_full) = cost_of_backfill(world, since=began), cost_of_backfill(world)

    assert requests <= of_full + 4


def test_since_in_a_tiny_repository_costs_a_full_backfill_and_the_searches(simulate):
    world = simulate()
    began = world.time.true_time() - 1
    deposit_sets(world, 1)

    assert cost_of_backfill(world, since=began)[1] <= cost_of_backfill(world)[1] + 4


def test_since_costs_a_small_share_and_judges_only_what_is_new_when_little_is(simulate):
    world = simulate()
    deposit_sets(world, 80)
    world.fedora.create("/old", "set")
    world.time.elapsed += 100
    began = world.time.true_time() - 1
    world.fedora.create("/book/new", "set")

    checked, requests = cost_of_backfill(world, since=began)

    assert (checked, world.faults()) == (1, ["SET001 /book/new"])
    assert requests < cost_of_backfill(world)[1] / 5


def test_since_leaves_old_faults_alone_when_it_crawls(simulate):
    world = simulate()
    for name in ("old", "older", "oldest"):
        world.fedora.create(f"/{name}", "set")
    world.time.elapsed += 100
    began = world.time.true_time() - 1
    deposit_sets(world, 5)

    job = world.backfill(since=began)

    assert (job.checked, job.unchanged, world.faults()) == (26, 4, [])


@pytest.mark.parametrize(("top", "neighbor"), [("/box", "/boxes"), ("/box 2", "/box 1")])
def test_since_does_not_take_a_neighbor_with_a_like_name_for_part_of_its_path(simulate, top, neighbor):
    world = simulate()
    world.fedora.create(neighbor, "object")
    world.fedora.resources |= {f"{neighbor}/{number}": world.fedora.resources[neighbor] for number in range(200)}
    world.time.elapsed += 100
    began = world.time.true_time() - 1
    for path in [top, *(f"{top}/{number}" for number in range(9))]:
        world.fedora.create(path, "object")

    assert [task.descend for task in crawl.seeds(world.pipeline.repository, Scope(paths=[top], since=began))] == [True]


@on_both_databases
def test_a_crawl_does_not_ask_for_the_levels_of_a_pairtree(simulate):
    world = simulate()
    world.fedora.create("/prod", "plain")
    deposit_sets(world, 3, "/prod/ab/cd/ef/gh")

    assert (world.backfill().checked, world.fresh_check()) == (18, [])
    assert [url for _, url in world.fedora.requests if url.endswith(("/ab", "/cd", "/ef"))] == []

    # Only its container shows that this binary is used as a file.
    world.fedora.toggle_type("/prod/ab/cd/ef/gh/1/files/a", PCDM.File)
    world.backfill()
    assert world.faults() == ["FILE001 /prod/ab/cd/ef/gh/1/files/a"]
