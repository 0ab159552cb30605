"""A stored finding names its work and collections, and follows them without a new notice."""

import time

import pytest

from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.model.findings import State
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.store import findings
from fcrepo_lint.store.pruning import prune_some
from support.books import ActiveFedoraBook, PlastronBook, ValkyrieBook
from support.fake_fedora import BASE
from support.servers import on_both_databases
from support.simulation import CONFIRM

SINKS = [
    {"type": "file", "path": "unused"},
    {"type": "file", "path": "unused", "name": "maps", "collections": ["/maps"]},
]
EMPTY_SCAN = "/page/scan"


@pytest.fixture
def world(simulate):
    """An empty scan, in a set, in a book, in a collection."""
    world = simulate(sinks=SINKS, links={"work": "https://app.example/works/{id}"})
    world.write("put", "/diaries", '<> a pcdm:Collection ; dcterms:title "Diaries" .')
    world.write("put", "/maps", '<> a pcdm:Collection ; dcterms:title "Maps" .')
    world.write("put", "/page", "<> a pcdmworks:FileSet ; pcdm:hasFile <page/scan> .")
    world.write("put", EMPTY_SCAN, "<> a pcdm:File .", "binary")
    world.fedora.resources[EMPTY_SCAN].size = 0
    write_book(world)
    return world


def write_book(world, title="Field notes", collection="diaries", path="/book", member="pcdm:hasMember <page> ;"):
    world.write("put", path, f'<> a pcdmworks:Work ; {member} dcterms:title "{title}" ; pcdm:memberOf <{collection}> .')


def mend(world):
    world.fedora.resources[EMPTY_SCAN].size = 5
    world.write("put", EMPTY_SCAN, "<> a pcdm:File .", "binary")


def names(world, *states):
    """For each finding, its work and then its collections. They are what a fresh check gives."""
    world.run_until_quiet()
    stored = world.findings(*states)
    if not states and not world.fedora.failing:
        fresh = check_urls([BASE], world.pipeline.settings, world.pipeline.linter, lambda *_: None, recursive=True)
        assert {each.resource: each.lineage for each in stored} == {
            each.resource: each.lineage for each in fresh if each.findings
        }
    return [[each.name for each in finding.lineage] for finding in stored]


@on_both_databases
def test_the_first_notice_names_the_work_and_the_collections(world):
    world.run_until_quiet()

    (notice,) = world.heard["file"]
    assert {name: notice.data[name] for name in ("work", "collections", "resolution")} == {
        "work": {
            "path": "/book",
            "resource": f"{BASE}/book",
            "title": "Field notes",
            "url": "https://app.example/works/book",
        },
        "collections": [{"path": "/diaries", "resource": f"{BASE}/diaries", "title": "Diaries", "url": None}],
        "resolution": None,
    }


@pytest.mark.parametrize("met_by", ["worker", "backfill", "the scan's event alone"])
@on_both_databases
def test_it_follows_each_change_above_it_and_says_nothing(world, met_by):
    if met_by != "worker":
        world.unheard[:] = [each for each in world.unheard if met_by != "backfill" and each[0] == EMPTY_SCAN]
        world.backfill() if met_by == "backfill" else None
    assert names(world) == [["Field notes", "Diaries"]]

    write_book(world, "Notes, 1931")
    assert names(world) == [["Notes, 1931", "Diaries"]]
    world.write("put", "/all", '<> a pcdm:Collection ; dcterms:title "All" ; pcdm:hasMember <diaries> .')
    assert names(world) == [["Notes, 1931", "Diaries", "All"]]
    write_book(world, "Atlas", path="/atlas", collection="all")
    write_book(world, member="")
    assert names(world) == [["Atlas", "All"]]
    world.write("put", "/atlas", "<> a pcdmworks:Work ; pcdm:hasMember <page> .")
    assert names(world) == [["/atlas"]]
    world.write("delete", "/atlas")
    assert names(world) == [[]]
    assert world.notices() == [f"opened FILE009 {EMPTY_SCAN}"]


@pytest.mark.parametrize("shape", [ActiveFedoraBook, ValkyrieBook, PlastronBook])
def test_a_page_that_moves_takes_its_finding_along(simulate, shape):
    world = simulate(rules={"profile": shape.profile, "select": ["SET001"], "enable": ["WORK001"]})
    first, second = shape(world), shape(world, "/other")
    page = first.pages[1]
    world.write("put", page, "<> a pcdmworks:FileSet .")
    assert names(world) == [["/book"]]

    first.remove_page(page)
    second.add_page(page)

    assert names(world) == [["/other"]]


def test_a_new_title_costs_no_check_of_the_findings_below(world):
    world.run_until_quiet()
    world.fedora.requests.clear()

    world.write("put", "/diaries", '<> a pcdm:Collection ; dcterms:title "Journals" .')
    world.run_until_quiet()

    assert not [each for each in world.fedora.requests if "/page" in str(each) or "/book" in str(each)]
    assert names(world) == [["Field notes", "Journals"]]


def test_a_change_that_is_recorded_while_the_lookup_runs_is_not_missed(world):
    world.unheard[:] = [each for each in world.unheard if each[0] == EMPTY_SCAN]
    world.listen()
    slow = world.begin_checks()
    write_book(world, "Atlas", "maps")
    world.listen()
    world.record(world.begin_checks())
    world.record(slow)

    assert names(world) == [["Atlas", "Maps"]]


@pytest.mark.parametrize(("failing", "at_first"), [("/book", []), ("/maps", ["Field notes"])])
def test_a_finding_goes_out_though_the_lookup_fails_and_its_curator_hears_later(world, failing, at_first):
    write_book(world, collection="maps")
    world.unheard[:] = [each for each in world.unheard if each[0] == EMPTY_SCAN]
    world.fedora.failing[failing] = 403
    assert (names(world), world.notices("maps")) == ([at_first], [])
    assert world.notices() == [f"opened FILE009 {EMPTY_SCAN}"]

    world.fedora.failing.clear()
    world.wait(6 * CONFIRM)

    assert names(world) == [["Field notes", "Maps"]]
    assert world.notices() == world.notices("maps") == [f"opened FILE009 {EMPTY_SCAN}"]
    assert world.query("select * from lineage_retries") == []


def test_a_lookup_that_fails_takes_nothing_away(world):
    world.run_until_quiet()
    world.fedora.failing["/book"] = 403

    world.backfill(EMPTY_SCAN)

    assert names(world) == [["Field notes", "Diaries"]]


def test_a_move_is_followed_though_the_new_collection_cannot_be_read(world):
    world.run_until_quiet()
    world.fedora.failing["/maps"] = 403

    write_book(world, collection="maps")
    assert names(world) == [["Field notes"]]
    write_book(world, "Atlas", "maps", "/atlas")
    write_book(world, member="")
    assert names(world) == [["Atlas"]]


def test_a_collection_that_cannot_be_read_hides_no_other_from_its_curator(world):
    world.fedora.failing["/diaries"] = 403
    write_book(world, collection="diaries>, <maps")

    assert names(world) == [["Field notes", "Maps"]]
    assert world.notices("maps") == [f"opened FILE009 {EMPTY_SCAN}"]


@pytest.mark.parametrize(
    ("rules", "member"),
    [
        ({"ignore": ["WORK"]}, "pcdm:hasMember <page> ;"),
        ({"exclude": ["/atlas"]}, "iana:first <#1> . <#1> ore:proxyFor <page> . <>"),
        ({}, "pcdm:hasMember <page>, <secret> ;"),
    ],
    ids=["no rule on works", "excluded", "could not be checked"],
)
def test_it_follows_a_work_whose_members_are_not_judged(world, rules, member):
    world.restart(rules=rules)
    world.fedora.failing["/secret"] = 403
    write_book(world, member="")
    assert names(world) == [[]]

    write_book(world, "Atlas", "maps", "/atlas", member)
    assert names(world) == [["Atlas", "Maps"]]
    write_book(world, "Charts", "diaries", "/atlas", member)
    assert names(world) == [["Charts", "Diaries"]]
    write_book(world, "Charts", "diaries", "/atlas", "pcdm:hasMember <secret> ;")
    assert names(world) == [[]]


def test_a_curator_hears_of_a_resolution_though_the_work_has_left_the_collection(world):
    write_book(world, collection="maps")
    world.run_until_quiet()
    write_book(world)
    world.run_until_quiet()

    mend(world)
    world.run_until_quiet()

    assert world.notices("maps") == [f"opened FILE009 {EMPTY_SCAN}", f"resolved FILE009 {EMPTY_SCAN}"]


@pytest.mark.parametrize("is_mended", [False, True])
def test_a_finding_from_an_older_store_gains_them(world, is_mended):
    world.run_until_quiet()
    if is_mended:
        mend(world)
        world.run_until_quiet()
    told = world.notices()
    with world.store.writing() as db:
        for table in ("lineage_nodes", "lineage_parents", "lineage_steps"):
            db.exec_driver_sql(f"delete from {table}")
        db.exec_driver_sql("update findings set work = '', collections = '[]'")
        db.exec_driver_sql("insert into lineage_retries select distinct path, 0, 0 from findings")

    assert names(world, *State) == [["Field notes", "Diaries"]]
    assert (world.notices(), world.query("select * from lineage_retries")) == (told, [])


def test_a_healthy_backfill_looks_nothing_up(world):
    world.fedora.resources[EMPTY_SCAN].size = 5
    world.unheard.clear()

    world.backfill()

    assert world.query("select * from lineage_nodes") == []


@pytest.mark.parametrize("link", ["memberOf", "hasMember"])
def test_naming_a_collection_fetches_none_of_its_members(world, link):
    members = [f"/member{number}" for number in range(150)]
    for member in members:
        world.write(
            "put", member, "<> a pcdmworks:Work" + (" ; pcdm:memberOf <diaries> ." if link == "memberOf" else ".")
        )
    if link == "hasMember":
        listed = ", ".join(f"<{each[1:]}>" for each in [*members, "/book"])
        world.write("put", "/diaries", f'<> a pcdm:Collection ; dcterms:title "Diaries" ; pcdm:hasMember {listed} .')
    world.unheard[:] = [each for each in world.unheard if each[0] == EMPTY_SCAN]
    world.run_until_quiet()

    assert [each.name for each in world.findings()[0].lineage] == ["Field notes", "Diaries"]
    assert "/member" not in str(world.fedora.requests)


@on_both_databases
def test_a_waiver_in_a_collection_covers_what_is_in_it_for_as_long_as_it_is(world):
    world.run_until_quiet()
    waiver = Waiver(rule="FILE009", within="/maps", reason="Placeholders", created_at=time.time())
    assert world.waiver_recorder.grant(waiver)[1] == 0

    write_book(world, collection="maps")
    assert names(world, State.WAIVED) == [["Field notes", "Maps"]]
    with world.store.reading() as db:
        counts = [findings.count(db, findings.Filter(within=key)) for key in ("/maps", "/book", "/page", "/diaries")]
    assert counts == [1, 1, 0, 0]

    write_book(world)
    assert names(world) == [["Field notes", "Diaries"]]
    assert [each.data.get("after_waiver") for each in world.heard["file"]] == [None, True]


def test_a_page_that_is_waived_in_its_collection_is_moved_and_deleted_in_silence(world):
    world.waiver_recorder.grant(Waiver(rule="FILE009", within="/diaries", reason="Blank", created_at=time.time()))
    world.run_until_quiet()

    write_book(world, member="")
    world.wait(2)
    write_book(world, "Atlas", path="/atlas")
    assert names(world, State.WAIVED) == [["Atlas", "Diaries"]]
    write_book(world, path="/atlas", member="")
    world.wait(2)
    world.write("delete", "/page")

    assert (names(world), world.notices()) == ([], [])


@pytest.mark.parametrize(
    ("change", "resolution"),
    [
        (mend, "mended"),
        (lambda world: world.write("delete", "/page"), "deleted"),
        (lambda world: world.restart(rules={"ignore": ["FILE009"]}), "rule-off"),
        (lambda world: world.restart(rules={"exclude": ["/page"]}), "excluded"),
    ],
)
def test_a_resolved_finding_says_why_and_keeps_its_work(world, change, resolution):
    world.run_until_quiet()

    change(world)
    world.run_until_quiet()

    (data,) = [each.data for each in world.heard["file"] if each.type == "finding.resolved"]
    assert (data["resolution"], data["work"]["title"]) == (resolution, "Field notes")
    assert world.findings(State.RESOLVED)[0].resolution == resolution


@on_both_databases
def test_nothing_of_a_lineage_outlives_its_findings(world):
    world.run_until_quiet()
    mend(world)
    world.run_until_quiet()

    def rows_after(days):
        with world.store.writing() as db:
            for _ in range(30):
                prune_some(db, world.pipeline.settings.store, time.time() + days * 86400)
        return [len(world.query(f"select 1 from lineage_{each}")) for each in ("nodes", "steps", "parents")]

    assert (rows_after(1), rows_after(100)) == ([4, 4, 3], [0, 0, 0])
