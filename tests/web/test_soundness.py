"""The page and `status` call nothing sound, or covered, that was not checked."""

import time

import pytest

from fcrepo_lint.model.findings import State
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.web import work_page
from support.books import ActiveFedoraBook
from support.fake_fedora import BASE
from support.page import client_of, read, write_book, write_page


@pytest.fixture
def world(simulate):
    """/series holds /book, which has two pages."""
    world = simulate()
    world.write("put", "/shelf", "<> a pcdm:Collection .")
    write_book(world, "book", "Book", "shelf", pages=2)
    world.write("put", "/series", "<> a pcdmworks:Work ; pcdm:hasMember <book> .")
    world.run_until_quiet()
    return world


def green(world, *paths):
    """Of these, the ones that either of their pages calls sound."""
    client, verdicts = client_of(world.pipeline), {"work": "Nothing to mend", "resource": "No fault is known"}
    return [path for path in paths if any(verdicts[page] in read(client, f"/{page}?path={path}") for page in verdicts)]


def waive(world, **fields):
    world.waiver_recorder.grant(Waiver(reason="Known", created_at=time.time(), **fields))


def test_nothing_is_green_that_holds_something_excluded_or_was_checked_under_other_rules(world, monkeypatch):
    monkeypatch.setattr(work_page, "PAGE_SIZE", 1)
    every = ("/series", "/book", "/sets/book1", "/sets/book2", "/scans/book2")
    world.restart(rules={"exclude": ["/scans/book2"]})
    world.backfill()
    assert green(world, *every) == ["/sets/book1"]
    assert "excluded from checking" in read(client_of(world.pipeline), "/resource?path=/scans/book2")

    world.restart(rules={"exclude": []})
    assert green(world, "/scans/book2") == []
    assert "Nothing to mend" not in read(client_of(world.pipeline), "/")
    world.backfill()
    assert green(world, "/series") == ["/series"]
    assert "Nothing to mend" in read(client_of(world.pipeline), "/")


def test_nothing_is_green_above_a_file_that_waits_for_a_check_failed_one_or_has_a_waived_finding(world):
    above = ("/series", "/sets/book2")
    world.fedora.failing = {"/scans/book2": 500}
    world.write("put", "/scans/book2", "<> a pcdm:File, pcdmuse:OriginalFile .", "binary")
    world.listen()
    assert green(world, *above) == []
    world.run_until_quiet()
    assert green(world, *above) == []

    world.fedora.failing, world.fedora.resources["/scans/book2"].size = {}, 0
    waive(world, rule="FILE009", under="/")
    world.run_until_quiet(with_retries=True)
    assert world.faults(State.WAIVED) == ["FILE009 /scans/book2"]
    assert green(world, *above, "/") == []


def test_a_sound_work_whose_names_need_escaping_is_green(simulate):
    world = simulate()
    world.write("put", "/a scan", "<> a pcdm:File, pcdmuse:OriginalFile .", "binary")
    world.write("put", "/a page", "<> a pcdmworks:FileSet ; pcdm:hasFile <a%20scan> .")
    world.write("put", "/book", "<> a pcdmworks:Work ; pcdm:hasMember <a%20page> .")
    world.run_until_quiet()

    assert green(world, "/book") == ["/book"]


def test_a_work_is_not_green_if_what_lies_under_it_could_not_be_checked(simulate):
    world = simulate(4, rules={"profile": "hyrax"})
    ActiveFedoraBook(world, pages=1)
    world.run_until_quiet()
    assert green(world, "/book") == ["/book"]

    world.fedora.failing = {"/book/members/book-1": 500}
    world.hear([("/book/members/book-1", "Update", time.time())])
    world.run_until_quiet()
    assert green(world, "/book") == []


def test_a_long_list_of_one_state_hides_no_finding_of_another(world, monkeypatch):
    monkeypatch.setattr(work_page, "_FINDINGS_SHOWN", 1)
    monkeypatch.setattr(work_page, "_RESOLVED_SHOWN", 1)
    world.fedora.resources["/scans/book1"].size = 0
    world.backfill()
    waive(world, rule="FILE009", under="/")
    write_page(world, "book2", "Page 2", has_file=False)
    world.work()
    assert "Being confirmed" in read(client_of(world.pipeline), "/work?path=/book")

    world.restart(rules={"ignore": ["FILE009"]})
    world.backfill()
    write_page(world, "book2", "Page 2", has_file=True)
    world.run_until_quiet()
    assert "closed without being mended" in read(client_of(world.pipeline), "/work?path=/book")


def test_a_search_for_a_lost_page_leads_to_the_work_that_lost_it(world):
    world.write("delete", "/sets/book2")
    world.run_until_quiet()
    client = client_of(world.pipeline)

    assert client.get(f"/search?q={BASE}/sets/book2").location == "work?path=/book"
    assert "could not be read" not in read(client, "/work?path=/sets/book2")


def test_status_counts_a_finding_as_open_once_its_waiver_has_run_out_though_no_worker_runs(world):
    write_page(world, "book2", "Page 2", has_file=False)
    world.run_until_quiet()
    waive(world, rule="SET001", under="/", until=time.time() + 60)
    assert "SET001" not in [each.rule for each in world.status().by_rule]

    world.time.elapsed += 61
    status = world.status()
    assert ("SET001" in [each.rule for each in status.by_rule], status.by_state[State.WAIVED]) == (True, 0)


def test_a_backfill_that_could_not_see_into_a_container_does_not_stand_as_a_full_pass(simulate):
    world = simulate(4)
    world.write("put", "/box", "<> a pcdm:Collection .", is_announced=False)
    world.write("put", "/box/set", "<> a pcdmworks:FileSet .", is_announced=False)
    world.time.elapsed += 1000
    world.fedora.failing = {"/box": 500}
    world.backfill()
    world.fedora.failing = {}
    world.run_until_quiet(with_retries=True)

    assert (world.faults(), world.status().coverage.unchecked) == ([], 0)
    assert world.status().coverage.last_full_pass_at is None
    world.backfill("/box")
    assert (world.faults(), bool(world.status().coverage.last_full_pass_at)) == (["SET001 /box/set"], True)
