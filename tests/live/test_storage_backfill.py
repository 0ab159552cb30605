"""A backfill or a sweep with `fedora.storage`: what it stores, what it costs Fedora, and what an old root cannot do."""

import json
import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace

import ocfl
import pytest

from devtools.applications import ActiveFedoraWork
from devtools.fedora import QUICK_START, LocalFedora
from devtools.ocfl_root import RootWriter, object_folder
from fcrepo_lint.config.loading import load_settings
from fcrepo_lint.jobs import storage_pass
from fcrepo_lint.jobs.backfill import plan_backfill
from fcrepo_lint.jobs.foreground import run_in_foreground
from fcrepo_lint.running.processes import in_shares
from fcrepo_lint.wiring import Pipeline
from support import staged_faults
from support.proxy import PASS
from support.receiver import Reply
from support.servers import on, on_one_fedora
from support.site import Site
from support.storage import everything_in, findings_by_id, root_of, snapshot

QUICK = {"confirm": "0s", "confirm_slow": "0s"}


def use(site, root, store="store.db", **tables):
    fedora = {"storage": str(root) if root else ""}
    site.worker.configure(fedora=fedora, store={"url": f"sqlite:///{store}"}, timing=QUICK, **tables)


def requests_of(result):
    return next(json.loads(line)["requests"] for line in result.stderr.splitlines() if '"fedora.usage"' in line)


def coverage(site):
    return json.loads(site.worker.command("status", "--format", "json").stdout)["coverage"]


def rows(site, store, sql):
    with closing(sqlite3.connect(site.worker.folder / store)) as database:
        return set(database.execute(sql))


def deposit_set(site, path):
    site.file_set(path)
    site.file(f"{path}/files/scan")


@on_one_fedora
def test_a_healthy_path_costs_a_handful_of_requests_and_is_stored_as_a_crawl_stores_it(site):
    work = ActiveFedoraWork(site, "/work")
    work.create()
    pages = [work.add_page() for _ in range(6)]
    # Fedora's search has no entry for a description that was never edited.
    site.binary("/bytes")
    rules = {"profile": "hyrax", "ignore": ["FILE003"]}
    use(site, None, "crawled.db", rules=rules)
    crawled = site.backfill()
    use(site, root_of(site.fedora), "fcrepo-lint.db", rules=rules)

    read = site.backfill()

    assert read.stdout == crawled.stdout
    assert "0 open findings" in read.stdout
    assert requests_of(read) <= 15 < requests_of(crawled)
    # A crawl leaves the search for a set's owners until the end, and from disk they are known at once.
    links = "select source, target, reliance, seen from links where reliance not in ('deferred', 'listed-by ore:aggregates')"
    checked = "select path, summary from resources where checked_at is not null"
    for sql in (links, checked, "select path, size, fingerprint from content"):
        assert rows(site, "fcrepo-lint.db", sql) == rows(site, "crawled.db", sql) != set()

    site.start(timing={"confirm": "200ms"})
    site.delete(pages[2])
    assert site.new_notices() == ["opened WORK001 /work"]


@on_one_fedora
def test_it_opens_what_a_crawl_opens_and_asks_fedora_again_only_about_what_has_changed(site):
    staged_faults.stage_hyrax(site)
    site.file_set("/empty")
    use(site, None, "crawled.db", rules={"profile": "hyrax"})
    site.backfill()
    crawled = {(each["id"], each["message"], str(each["work"])) for each in site.findings()}
    use(site, root_of(site.fedora), rules={"profile": "hyrax"})

    site.backfill()

    assert {(each["id"], each["message"], str(each["work"])) for each in site.findings()} == crawled
    assert len(crawled) > 3
    again = site.backfill()
    assert "opened 0 and resolved 0" in again.stdout
    assert requests_of(again) <= 15

    site.file("/empty/files/scan")
    site.edit("/hyrax/work", "dcterms:title 'A new title'", "dcterms:title 'Diary'")
    site.backfill()
    assert "SET001 /empty" not in site.open_faults()
    assert {each["work"]["title"] for each in site.findings() if each["work"]} == {"A new title"}


@on_one_fedora
def test_an_old_root_opens_nothing_resolves_nothing_and_hides_nothing(site, tmp_path):
    for path in ("/loses-file", "/is-edited", "/gains-file", "/is-deleted", "/known-broken"):
        deposit_set(site, path)
    site.container("/work", f"a pcdmworks:Work ; pcdm:hasMember {site.ref('/is-deleted')}")
    site.file_set("/is-mended")
    old = snapshot(site.fedora, tmp_path / "root", site.under)
    site.delete("/known-broken/files/scan", purge=True)
    use(site, None)
    site.backfill(f"{site.under}/known-broken")
    site.delete("/loses-file/files/scan")
    site.describe("/is-edited/files/scan", "dcterms:created 'soon'")
    site.binary("/gains-file/files/untyped")
    site.delete("/is-deleted")
    site.file("/is-mended/files/scan")
    site.container("/new", "a pcdmworks:FileSet")
    use(site, old)

    result = site.backfill()

    assert sorted(site.notices()) == [
        "opened FILE001 /gains-file/files/untyped",
        "opened FILE007 /is-edited/files/scan",
        "opened SET001 /known-broken",
        "opened SET001 /loses-file",
        "opened SET001 /new",
        "opened WORK001 /work",
    ]
    assert f"This counts as no full pass. The storage root {old} is not current" in result.stdout
    assert "is not current" in site.finished()[-1]["shortfall"]
    present = rows(site, "store.db", "select path from resources where summary not like '%absence%'")
    assert present.isdisjoint((site.under + path,) for path in ("/known-broken/files/scan", "/is-deleted"))


@on_one_fedora
def test_an_old_root_does_not_hide_a_set_that_has_left_an_order(site, tmp_path):
    for path in ("/kept", "/dropped"):
        site.container(path, "a pcdmworks:FileSet")
    ends = f"iana:first {site.ref('/book/1')} ; iana:last {site.ref('/book/1')}"
    site.container("/book", f"a pcdmworks:Work ; {ends}")
    site.container("/book/1", f"a ore:Proxy ; ore:proxyIn {site.ref('/book')} ; ore:proxyFor {site.ref('/dropped')}")
    old = snapshot(site.fedora, tmp_path / "root", site.under)
    site.edit("/book/1", f"ore:proxyFor {site.ref('/kept')}", f"ore:proxyFor {site.ref('/dropped')}")
    use(site, old, rules={"enable": ["SET005"], "ignore": ["SET001"]})

    site.backfill(site.under + "/dropped")

    assert site.open_faults() == ["SET005 /dropped"]


@on_one_fedora
def test_without_a_search_an_old_root_does_not_overwrite_what_live_checks_have_learnt(site, proxy, tmp_path):
    deposit_set(site, "/set")
    site.container("/work", f"a pcdmworks:Work ; pcdm:hasMember {site.ref('/set')}")
    old = snapshot(site.fedora, tmp_path / "root", site.under)
    site.edit("/set", "a pcdm:Object")
    use(site, None)
    site.backfill()
    learnt = rows(site, "store.db", "select path, summary from resources where checked_at is not null")
    proxy.fault = lambda request: Reply(403) if "fcr:search" in request.path else PASS
    site.worker.configure(fedora={"url": proxy.base, "storage": str(old)}, store={"adopt": True})

    result = site.backfill()

    assert "cannot be shown to be current" in result.stdout
    assert rows(site, "store.db", "select path, summary from resources where checked_at is not null") == learnt


@on_one_fedora
def test_an_object_that_cannot_be_read_is_checked_over_http(site, tmp_path):
    deposit_set(site, "/set")
    site.file("/blank", content=b"")
    root = snapshot(site.fedora, tmp_path / "root", site.under)
    for path in ("/set/files/scan", "/blank"):
        (object_folder(root, site.under + path) / "extensions/0005-mutable-head/head/inventory.json").write_text("{")
    use(site, root)

    result = site.backfill()

    assert site.open_faults() == ["FILE009 /blank"]
    assert "Checked 5 resources" in result.stdout


@on_one_fedora
def test_content_is_checked_through_fedora_and_not_in_a_copy(site, tmp_path):
    site.file("/scan", content=b"pixels")
    root = snapshot(site.fedora, tmp_path / "root", site.under)
    next(object_folder(root, f"{site.under}/scan").glob("**/content/*/scan")).write_bytes(b"broken")
    use(site, root)

    result = site.backfill("--content", "fixity")

    assert "It checked the content of 1 file." in result.stdout
    assert site.open_faults() == []


@on("6")
def test_another_repositorys_root_is_refused_by_doctor_and_backfill(site, tmp_path):
    use(site, root_of(site.fedora))
    assert "is this repository's storage root" in site.worker.command("doctor").stdout
    other = RootWriter(tmp_path / "other").folder
    use(site, other)

    doctor = site.worker.command("doctor")

    assert (doctor.returncode, "belongs to another repository" in doctor.stdout) == (1, True)
    assert "belongs to another repository" in site.backfill(status=2).stderr
    (other / "ocfl_layout.json").unlink()
    assert "does not have the layout that Fedora uses" in site.backfill(status=2).stderr
    shutil.rmtree(other)
    assert "is not an OCFL storage root" in site.backfill(status=2).stderr


@on_one_fedora
@pytest.mark.parametrize("how", ["from the root", "by crawling"])
def test_one_that_ended_while_reading_the_root_is_finished_by_the_next(site, monkeypatch, how):
    for number in range(4):
        deposit_set(site, f"/{number}")
    site.file_set("/9")
    use(site, root_of(site.fedora))
    monkeypatch.setattr(in_shares, "__defaults__", (1,))
    pipeline = Pipeline(load_settings(site.worker.config))
    plan, _ = plan_backfill(pipeline, [site.under], None, restart=False)

    def end_early(job):
        if job.done:
            raise KeyboardInterrupt

    with storage_pass.storage_pass(pipeline, pipeline.repository, 1) as storage, pytest.raises(KeyboardInterrupt):
        run_in_foreground(pipeline, replace(plan, storage=storage), end_early)
    pipeline.store.close()
    use(site, root_of(site.fedora) if how == "from the root" else None)

    result = site.backfill()

    assert ('"done": 4, "event": "backfill.resumed"' in result.stderr) == (how == "from the root")
    assert "Checked 15 resources: 1 open finding" in result.stdout


@pytest.mark.servers
def test_a_whole_repository_from_its_first_backfill_until_fedora_is_stopped(servers, tmp_path):
    with LocalFedora("6.1.0", tmp_path / "fedora", *QUICK_START) as fedora, closing(Site(fedora, tmp_path)) as site:
        root = root_of(fedora)
        for path in ("/kept", "/emptied"):
            deposit_set(site, path)
        old = snapshot(fedora, tmp_path / "old")

        # A deletion leaves no date in Fedora's search.
        site.delete("/emptied/files/scan")
        use(site, old, "old.db")
        assert "no full pass" in site.backfill("/").stdout
        assert site.open_faults() == ["SET001 /emptied"]
        assert coverage(site) == {"checked": 7, "unchecked": 0, "last_full_pass_at": None}

        use(site, root, "current.db")
        before = everything_in(root)
        assert "no full pass" not in site.backfill("/").stdout
        assert (coverage(site)["checked"], bool(coverage(site)["last_full_pass_at"])) == (7, True)
        assert everything_in(root) == before

        for store, storage in (("swept.db", root), ("crawled.db", tmp_path / "not mounted")):
            use(site, storage, store)
            site.start(timing={"sweep": "1s", "sweep_requests_per_second": 500})
            site.worker.wait_for(lambda: coverage(site)["last_full_pass_at"])
            site.worker.stop()
            assert (site.open_faults(), coverage(site)["checked"]) == (["SET001 /emptied"], 7)
        assert len(site.worker.logged("storage.reading")) == len(site.worker.logged("storage.unusable")) == 1

        staged_faults.stage_valkyrie(site)
        flags = ["check", "--format", "json", "--profile", "valkyrie"]
        live = findings_by_id(site.worker.command(*flags, "--recursive", fedora.url))

    assert findings_by_id(site.worker.command(*flags, str(root))) == live != {}
    assert all(ocfl.Object().validate(objdir=str(each))[0] for each in root.glob("???/???/???/*"))
