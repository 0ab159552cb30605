"""The page's lists of works and collections, its search, and a work's own page."""

import csv
import re
import threading
from urllib.parse import quote

import pytest

from fcrepo_lint.actions.works import reader
from fcrepo_lint.web import work_page
from support.books import ActiveFedoraBook, PlastronBook, ValkyrieBook
from support.fake_fedora import BASE
from support.page import client_of, items, read, stock, write_book, write_page
from support.servers import on_both_databases

LINKS = {"work": "https://app.example/concern/works/{id}", "collection": "https://app.example/browse?at={path}"}
NOTES, LOG, CHART = "Field notes", "A ship's log", "Harbour chart"


@pytest.fixture
def world(simulate):
    return stock(simulate(links=LINKS))


def titles(client, address):
    return [
        next(each for each in (NOTES, LOG, CHART) if row.startswith(each)) for row in items(client, address, "work")
    ]


@on_both_databases
def test_works_and_collections_are_listed_worst_first_and_can_be_sorted_and_filtered(world):
    client = client_of(world.pipeline)

    assert "3 works need mending" in read(client, "/")
    assert items(client, "/", "work")[0] == (
        "Field notes 2 pages have no file; 1 member is gone Diaries · opened just now 3 errors"
    )
    assert items(client, "/", "collection") == ["Diaries 2 works to mend 4 errors", "Maps 1 work to mend 2 errors"]
    assert titles(client, "/") == titles(client, "/works") == [NOTES, CHART, LOG]
    assert titles(client, "/works?sort=title") == [LOG, NOTES, CHART]
    assert titles(client, "/works?in=/diaries") == titles(client, "/work?path=/diaries") == [NOTES, LOG]
    assert titles(client, "/works?rule=WORK001") == titles(client, "/works?q=FIELD") == [NOTES]
    assert titles(client, "/works?q=maps") == [CHART]

    world.write("delete", "/scans/sound1")
    world.run_until_quiet()
    assert items(client, "/works?sort=newest", "work")[0].startswith("Tide tables")
    assert items(client, "/works?sort=oldest", "work")[-1].startswith("Tide tables")
    assert "Tide tables" in items(client, "/findings?sort=newest", "finding")[0]
    assert "WORK001" in items(client, "/findings?sort=rule", "finding")[-1]
    assert [client.get(each).status_code for each in ("/works?sort=x", "/works?page=0", "/work")] == [400] * 3


@on_both_databases
def test_search_takes_a_title_a_rule_a_path_or_a_pasted_url(world):
    client = client_of(world.pipeline)
    answers = {
        "field notes": "works?state=open&q=field%20notes",
        "work001": "works?state=open&rule=WORK001",
        "/notes": "work?path=/notes",
        "/sets/notes2": "work?path=/notes",
        f"{BASE}/sets/chart1": "work?path=/chart",
        "https://app.example/concern/works/notes?locale=en#top": "work?path=/notes",
        "https://app.example/concern/images/log/edit": "work?path=/log",
        "https://app.example/concern/works/sound": "work?path=/sound",
        "https://app.example/browse?at=/maps": "works?in=/maps",
        "https://else.example/notes": "findings?state=all&q=https%3A//else.example/notes",
        "http://[": "findings?state=all&q=http%3A//%5B",
    }

    assert {text: client.get(f"/search?q={quote(text)}").location for text in answers} == answers
    for text in ("Harbour", "/chart", f"{BASE}/chart", "https://app.example/concern/works/chart", "Maps"):
        assert len(items(client, f"/findings?q={quote(text)}", "finding")) == 2
    assert len(items(client, "/findings?q=SET001", "finding")) == 5


@on_both_databases
def test_a_works_page_lists_its_members_in_order_and_marks_the_broken_and_the_lost(world):
    client = client_of(world.pipeline)

    assert items(client, "/work?path=/notes", "member") == [
        "1 Page 1",
        "2 Page 2 Error: empty file set",
        "3 notes3 Lost: it is gone from Fedora",
        "4 Page 4 Error: empty file set",
    ]
    assert [each[:8] for each in items(client, "/work?path=/notes", "finding")] == ["Member 2", "Member 4", "Member 3"]
    assert "To mend it: Add its files, or delete the set." in read(client, "/work?path=/notes")
    assert "2 open findings in its members and files" in read(client, "/resource?path=/chart")
    assert "Nothing to mend" in read(client, "/work?path=/sound")


def test_it_shows_where_an_order_breaks_off_and_pages_through_a_long_one(simulate, monkeypatch):
    monkeypatch.setattr(work_page, "PAGE_SIZE", 2)
    world = simulate()
    write_page(world, "loose", "Loose leaf", has_file=True)
    more = "<#5> iana:next <#2> . <> pcdm:hasMember <sets/loose>, <book> ."
    write_book(world, "book", "Book", "book", pages=5, more=more)
    world.fedora.resources["/scans/book3"].size = 0
    world.run_until_quiet()
    client = client_of(world.pipeline)

    assert items(client, "/work?path=/book&page=2", "member") == ["3 Page 3 Error: empty binary", "4 Page 4"]
    assert items(client, "/work?path=/book&page=3", "member")[:2] == [
        "5 Page 5",
        "✕ The order breaks off here It then loops back to /book#2.",
    ]
    assert items(client, "/work?path=/book&page=4", "member") == ["\N{EN DASH} Loose leaf not in the order"]
    assert "3\N{EN DASH}4 has findings" in read(client, "/work?path=/book")
    assert "page=2#member-3" in client.get("/work?path=/book").text


@pytest.mark.parametrize(("shape", "major"), [(ActiveFedoraBook, 4), (ValkyrieBook, 6), (PlastronBook, 5)])
def test_each_applications_order_is_read(simulate, shape, major):
    world = simulate(major, rules={"profile": shape.profile})
    book = shape(world)
    book.set_order(book.pages[::-1])
    world.run_until_quiet()

    assert items(client_of(world.pipeline), "/work?path=/book", "member") == ["1 book-3", "2 book-2", "3 book-1"]


def test_a_fedora_that_stalls_does_not_hold_up_the_findings(world, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(reader, "_PATIENCE_SECONDS", 0.05)
    monkeypatch.setattr(world.pipeline.repository, "fetch", lambda *_, **__: released.wait(60))

    shown = read(client_of(world.pipeline), "/work?path=/notes")
    released.set()

    assert re.search("2 pages have no file.*Fedora did not answer in time", shown)


def test_a_new_fault_is_shown_as_being_confirmed_and_no_longer_green(world):
    write_page(world, "sound1", "Page 1", has_file=False)
    world.work()

    shown = read(client_of(world.pipeline), "/work?path=/sound")

    assert re.search("No open findings.*Being confirmed.*Page 1 a finding is being confirmed", shown)
    assert "Reload" not in shown


def test_the_findings_still_show_when_fedora_does_not_answer(world):
    world.fedora.failing = {"/notes": 500, "/sound": 500, "/sets/log1": 500}
    client = client_of(world.pipeline)

    assert "Fedora did not answer, so the members cannot be listed" in read(client, "/work?path=/notes")
    assert len(items(client, "/work?path=/notes", "finding")) == 3
    assert "Fedora did not answer for it" in read(client, "/work?path=/log")
    assert "Nothing to mend" not in read(client, "/work?path=/sound")


def test_nothing_is_green_until_it_has_been_checked(simulate):
    world = simulate()
    write_book(world, "book", "Book", "book", pages=1)
    world.unheard.clear()
    client = client_of(world.pipeline)

    for address in ("/", "/work?path=/book", "/resource?path=/book", "/work?path=/none"):
        assert "dot good" not in client.get(address).text
    assert "No backfill or sweep has yet checked the whole repository" in read(client, "/")
    assert items(client, "/work?path=/book", "member") == ["1 Page 1 not checked yet"]

    world.backfill("/book")
    assert "Not all of it has been checked" in read(client, "/work?path=/book")
    world.backfill()
    assert "Nothing to mend" in read(client, "/work?path=/book")
    assert re.search(r"Nothing to mend.*Resources checked4 Could not be checked0", read(client, "/"))

    world.fedora.failing = {"/scans/book1": 500}
    world.write("put", "/scans/book1", "<> a pcdm:File .", "binary")
    world.run_until_quiet()
    assert "Nothing to mend" not in read(client, "/") + read(client, "/work?path=/book")


def test_a_work_is_not_green_if_it_is_excluded_or_shares_a_broken_page_with_another(world, monkeypatch):
    monkeypatch.setattr(work_page, "PAGE_SIZE", 1)
    write_book(world, "reprint", "Reprint", "maps", pages=1, more="<> pcdm:hasMember <sets/log1> .")
    world.restart(rules={"exclude": ["/sound"]})
    world.run_until_quiet()
    client = client_of(world.pipeline)

    assert "It is excluded from checking" in read(client, "/work?path=/sound")
    assert "be listed under another work" in read(client, "/work?path=/reprint")


def test_a_resolved_finding_says_why_and_only_a_mended_one_is_green(world):
    write_page(world, "log1", "Page 1", has_file=True)
    world.run_until_quiet()
    world.restart(rules={"ignore": ["SET001"]})
    world.run_until_quiet()
    client = client_of(world.pipeline)

    for address in ("/work?path=/log", "/resource?path=/sets/log1", "/findings?state=resolved&in=/log"):
        assert "Resolved: it was mended" in read(client, address)
        assert "dot good" in client.get(address).text
    for address in ("/work?path=/chart", "/resource?path=/sets/chart1", "/findings?state=resolved&in=/chart"):
        assert "Closed: its rule was turned off" in read(client, address)
        assert "dot good" not in client.get(address).text


def test_a_depositors_title_stays_text_and_a_name_is_escaped_in_a_link(simulate):
    world, title = simulate(links=LINKS), "=1+1 <b>x</b> <!channel> \u202eמכתב " + "long " * 2000
    world.write("put", "/c", f'<> a pcdm:Collection ; dcterms:title "{title}" .')
    write_book(world, "a&b=c", title, "c", pages=1, empty=[1])
    write_page(world, "a&b=c1", title, has_file=False)
    world.run_until_quiet()
    client = client_of(world.pipeline)

    for address in ("/", "/works?in=/c", "/collections", "/findings", "/work?path=/a%26b%3Dc"):
        markup = client.get(address).text
        assert "<bdi>=1+1 &lt;b&gt;x&lt;/b&gt; &lt;!channel&gt; \\u202eמכתב long" in markup
        assert not re.search("<b>x|\u202e|(long ){50}", markup)
    assert 'href="https://app.example/concern/works/a%26b%3Dc"' in markup
    (row,) = csv.DictReader(client.get("/findings.csv").data.decode("utf-8-sig").splitlines())
    assert (row["work_title"][:5], row["work_url"]) == ("'=1+1", "https://app.example/concern/works/a%26b%3Dc")


def test_a_work_outside_the_repository_is_shown_and_never_linked(simulate):
    world, node = simulate(rules={"profile": "islandora"}), "https://drupal.example/node/1?_format=jsonld"
    world.write("put", "/file", f"<> a pcdm:File ; pcdm:fileOf <{node}> .", "binary")
    world.fedora.resources["/file"].size = 0
    world.run_until_quiet()
    client = client_of(world.pipeline)

    assert re.search(
        f"{re.escape(node)}.*1 file is empty.*kept outside Fedora", read(client, f"/search?q={quote(node)}")
    )
    assert 'href="https://drupal' not in client.get(f"/work?path={quote(node)}").text + client.get("/").text
