"""A finding about a work follows all that it rests on, though Fedora 6 sends no event for the work."""

import pytest

from fcrepo_lint.model.findings import State
from support.books import MODEL, ActiveFedoraBook, PlastronBook, ValkyrieBook
from support.fake_fedora import BASE
from support.simulation import CONFIRM
from support.turtle import lint

SLOW = 3 * CONFIRM
every_shape = pytest.mark.parametrize("shape", [ActiveFedoraBook, ValkyrieBook, PlastronBook])
hyrax_shapes = pytest.mark.parametrize("shape", [ActiveFedoraBook, ValkyrieBook])


@pytest.fixture
def deposit(simulate):
    def deposit(shape, met_by="worker", pages=3, **tables):
        world = simulate(rules={"profile": shape.profile}, timing={"confirm_slow": SLOW}, **tables)
        book = shape(world, pages=pages)
        if met_by != "worker":
            world.unheard.clear()
            world.time.elapsed += 10 * SLOW
        world.backfill() if met_by == "backfill" else world.run_until_quiet()
        return world, book

    return deposit


def news(world):
    """What the sink has been told since the last call, once the store agrees with a fresh check."""
    world.run_until_quiet()
    assert {each.id for each in world.findings()} == {each.id for each in world.fresh_check()}
    notices, world.heard = sorted(world.notices()), {}
    return notices


@every_shape
def test_the_application_can_reorder_replace_and_remove_pages_in_silence(deposit, shape):
    world, book = deposit(shape)
    first, second, third = book.pages

    book.set_order([third, first, second])
    assert news(world) == []
    new = book.new_page()
    world.wait(2 * CONFIRM)
    book.add_page(new)
    book.remove_page(second)
    world.write("delete", second)
    world.write("delete", f"{second}-record")
    assert news(world) == []


@every_shape
@pytest.mark.parametrize("met_by", ["worker", "backfill"])
def test_a_page_that_is_deleted_is_missed_until_it_is_back(deposit, shape, met_by):
    world, book = deposit(shape, met_by)
    world.write("delete", f"{book.pages[1]}-record")
    world.write("delete", book.pages[1])

    assert news(world) == ["opened WORK001 /book"]
    assert world.findings()[0].message == "Member 2 of 3 has been deleted: /sets/book-2."

    book.write_set(book.pages[1])
    assert news(world) == ["resolved WORK001 /book"]


@hyrax_shapes
def test_a_work_that_was_never_checked_is_found_through_a_set_that_was(deposit, shape):
    world, book = deposit(shape, met_by="nobody")
    book.write_set(book.pages[1])
    world.run_until_quiet()

    world.write("delete", f"{book.pages[1]}-record")
    world.write("delete", book.pages[1])

    assert news(world) == ["opened WORK001 /book"]


@pytest.mark.parametrize("met_by", ["worker", "backfill", "nobody"])
def test_an_edit_to_a_list_source_alone_reaches_its_work(deposit, met_by):
    world, book = deposit(ActiveFedoraBook, met_by)
    pages, book.pages = book.pages, book.pages[:2]

    book.write_order(is_copied=False)
    assert news(world) == ["opened WORK003 /book"]

    book.pages = pages
    book.write_order(is_copied=False)
    assert news(world) == ["resolved WORK003 /book"]


def test_a_work_whose_list_source_has_an_order_needs_no_copy_of_its_ends(deposit):
    world, book = deposit(ActiveFedoraBook)

    book.put("/book", f"<> a hydra:Work . {book.thumbnail}")

    assert news(world) == []


def test_a_place_that_is_deleted_breaks_the_order_and_the_finding_keeps_its_id_as_the_break_moves(deposit):
    world, book = deposit(PlastronBook)

    world.write("delete", "/proxies/sets/book-3")
    assert news(world) == ["opened WORK002 /book"]
    assert world.findings()[0].message.startswith("The order breaks off after 2 places. ")
    world.write("delete", "/proxies/sets/book-2")
    assert news(world) == []
    assert world.findings()[0].message.startswith("The order breaks off after 1 place. ")

    book.write_order()
    assert news(world) == ["resolved WORK002 /book"]


def test_the_sets_past_a_break_are_not_stray_until_the_order_is_mended_without_them(deposit):
    world, book = deposit(ValkyrieBook)
    whole = world.fedora.resources["/book"].statements
    world.fedora.resources["/book"].statements = {each for each in whole if not each[1].endswith("/next>")}
    world.unheard.append(("/book", "Update", world.time.true_time()))
    assert news(world) == ["opened WORK002 /book"]

    book.set_order(book.pages[:2])

    assert news(world) == ["opened SET005 /sets/book-3", "resolved WORK002 /book"]


@hyrax_shapes
@pytest.mark.parametrize("met_by", ["worker", "backfill"])
def test_a_deleted_work_leaves_its_sets_stray_until_another_takes_them(deposit, shape, met_by):
    world, book = deposit(shape, met_by, pages=2)

    world.write("delete", "/book")
    assert news(world) == ["opened SET005 /sets/book-1", "opened SET005 /sets/book-2"]

    shape(world, "/other", pages=0).add_page(book.pages[0])
    assert news(world) == ["resolved SET005 /sets/book-1"]


@hyrax_shapes
def test_a_backfill_finds_an_old_stray_set_and_a_second_one_keeps_it_open(deposit, shape):
    world, book = deposit(shape, met_by="nobody")
    book.new_page()
    world.unheard.clear()
    world.time.elapsed += 2 * SLOW

    for _ in range(2):
        world.backfill()

    assert news(world) == ["opened SET005 /sets/book-4"]


@pytest.mark.parametrize("exclude", [["/book"], []], ids=["excluded", "could not be checked"])
def test_a_set_is_no_longer_stray_once_a_work_that_is_not_judged_takes_it(simulate, exclude):
    world = simulate(rules={"profile": "valkyrie", "exclude": exclude}, timing={"confirm": 1, "confirm_slow": 1})
    book = ValkyrieBook(world, pages=0)
    page = book.new_page()
    assert news(world) == [f"opened SET005 {page}"]

    world.fedora.failing["/secret"] = 403
    book.set_order([page, "/secret"])
    world.run_until_quiet()

    assert world.notices() == [f"resolved SET005 {page}"]


def test_a_crawl_asks_fedora_for_no_owner_of_a_set_whose_work_it_meets(deposit, monkeypatch):
    world, _ = deposit(ActiveFedoraBook, met_by="nobody")
    asked, referrers = [], type(world.pipeline.repository).referrers
    monkeypatch.setattr(
        type(world.pipeline.repository),
        "referrers",
        lambda self, path, **kind: asked.append(path) or referrers(self, path, **kind),
    )

    world.backfill()
    assert (world.fresh_check(), asked) == ([], [])

    world.backfill("/sets")
    assert world.faults(State.OPEN, State.PENDING) == []


def test_a_slow_finding_waits_for_confirm_slow_after_the_last_change(deposit):
    world, book = deposit(ActiveFedoraBook)
    page = book.new_page()
    world.wait(SLOW - 5)
    book.write_set(page)

    world.wait(SLOW - 2)
    assert world.notices() == []
    world.wait(4)
    assert world.notices() == ["opened SET005 /sets/book-4"]


def test_a_backfill_leaves_a_new_slow_finding_to_the_worker_and_says_so(deposit):
    world, book = deposit(ActiveFedoraBook)
    book.new_page()
    world.unheard.clear()

    world.begin_backfill()
    world.wait(1)

    assert (world.runs, world.totals[-1].pending, world.notices()) == ([], 1, [])
    assert news(world) == ["opened SET005 /sets/book-4"]


def test_with_no_worker_a_later_backfill_opens_what_an_earlier_one_left_pending(deposit):
    world, book = deposit(ActiveFedoraBook)
    world.lose_the_broker()
    book.new_page()
    world.begin_backfill()
    world.wait(2 * SLOW)
    assert world.faults(State.PENDING) == ["SET005 /sets/book-4"]

    world.begin_backfill()
    world.wait(CONFIRM + 3)

    assert (world.runs, world.notices()) == ([], ["opened SET005 /sets/book-4"])


@pytest.mark.parametrize(
    ("shape", "failing"),
    [(ActiveFedoraBook, "/book/list_source"), (ValkyrieBook, "/sets/book-2"), (PlastronBook, "/proxies/sets/book-2")],
)
@pytest.mark.parametrize("status", [403, 500])
def test_a_place_or_member_that_cannot_be_read_is_no_finding(deposit, shape, failing, status):
    world, _ = deposit(shape, met_by="nobody")
    world.fedora.failing[failing] = status

    world.backfill()

    assert "/book" in world.totals[-1].failures
    assert world.faults(State.OPEN, State.PENDING) == []


@every_shape
def test_adding_a_page_to_a_long_book_costs_as_many_requests_as_to_a_short_one(deposit, shape):
    world, book = deposit(shape)

    def cost_of_a_page():
        world.run_until_quiet()
        world.fedora.requests.clear()
        book.add_page()
        world.run_until_quiet()
        return len(world.fedora.requests)

    of_the_fourth = cost_of_a_page()
    pages = [book.new_page() for _ in range(40)]
    for page in pages:
        book.attach(page)
    book.set_order(book.pages + pages)

    assert cost_of_a_page() <= of_the_fourth + 2


def test_a_lost_member_of_a_large_collection_costs_a_handful_of_requests(simulate):
    world, members = simulate(), [f"items/{number}" for number in range(100)]
    for member in members:
        world.write("put", f"/{member}", "<> a pcdm:Object .")
    world.write(
        "put", "/all", "<> a pcdm:Collection ; pcdm:hasMember " + ", ".join(f"<{each}>" for each in members) + " ."
    )
    world.run_until_quiet()
    world.fedora.requests.clear()

    world.write("delete", "/items/7")
    world.run_until_quiet()

    assert (world.notices(), len(world.fedora.requests) <= 10) == (["opened WORK001 /all"], True)


def test_a_binary_that_comes_under_a_valkyrie_set_needs_a_record(deposit):
    world, book = deposit(ValkyrieBook)

    world.write("create", f"{book.pages[0]}/master", "binary")
    assert news(world) == ["opened SET008 /sets/book-1"]
    assert world.findings()[0].value == f"{BASE}/sets/book-1/master"

    world.write("delete", f"{book.pages[0]}/master")
    assert news(world) == ["resolved SET008 /sets/book-1"]


@pytest.mark.parametrize(("size", "rule"), [(9, "FILE016"), (0, "FILE009")])
def test_a_record_follows_the_size_of_its_binary(deposit, size, rule):
    world, book = deposit(ValkyrieBook)

    for new_size, word in ((size, "opened"), (5, "resolved")):
        world.fedora.resources[f"{book.pages[0]}/original"].size = new_size
        book.put(f"{book.pages[0]}/original", "")
        assert news(world) == [f"{word} {rule} /sets/book-1-record"]


def test_a_valkyrie_collection_is_no_work(deposit):
    world, book = deposit(ValkyrieBook)
    world.restart(rules={"enable": ["WORK006"]})

    book.put("/all", f'<> {MODEL} "Collection" ; <http://example.com/predicate/collection_type_gid> "1" .')
    ValkyrieBook(world, "/empty", pages=0)

    assert news(world) == ["opened WORK006 /empty"]


@pytest.mark.parametrize("major", [4, 5, 6])
def test_no_set_is_stray_while_a_proxy_keeps_fedora_from_saying_what_links_to_it(simulate, monkeypatch, major):
    world = simulate(major, rules={"profile": "hyrax"})
    answer = world.fedora.answer
    monkeypatch.setattr(world.fedora, "answer", lambda method, url, _, reading: answer(method, url, {}, reading))
    page = ActiveFedoraBook(world, pages=1).pages[0]
    world.unheard.clear()

    world.backfill(page)

    assert "Prefer header" in world.totals[-1].failures[page]
    assert world.faults(State.OPEN, State.PENDING) == []


def test_an_export_gives_the_id_that_the_repository_does(deposit):
    world, book = deposit(PlastronBook)
    world.write("delete", book.pages[1])
    world.run_until_quiet()
    export = "<book> a pcdm:Object ; pcdm:hasMember <sets/book-2> . <sets/book-2> a fedora:Tombstone ."

    assert [each.id for each in lint(export)] == [each.id for each in world.findings()] != []


def test_a_set_that_was_never_checked_is_found_through_its_record(deposit):
    world, book = deposit(ValkyrieBook, met_by="nobody")
    record = world.fedora.resources[f"{book.pages[0]}-record"]
    record.statements = {(*each[:2], each[2].replace("OriginalFile", "ServiceFile")) for each in record.statements}
    world.unheard.append((f"{book.pages[0]}-record", "Update", world.time.true_time()))

    assert news(world) == ["opened SET006 /sets/book-1"]
