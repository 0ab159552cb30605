"""The rules on works, on deposits in the order that each application writes."""

import json
import re
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import pytest

from devtools.applications import CONTENT, ActiveFedoraWork, PlastronWork, ValkyrieWork
from devtools.worker import LocalWorker
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP
from support.proxy import PASS
from support.receiver import Reply
from support.servers import on
from support.work_faults import FAULTS

BOOK = "http://purl.org/ontology/bibo/Book"
SLOW_RULES = {"WORK003", "WORK005", "WORK006", "SET005", "SET006", "SET008", "FILE015", "FILE018", "LINK004"}


def on_each(*pairs):
    """Each is an application and the Fedora that it writes to."""
    marks = {name: on(name).args[1][0].marks for _, name in pairs}
    cases = [pytest.param(kind, name, marks=marks[name], id=f"{kind.__name__}-{name}") for kind, name in pairs]
    return pytest.mark.parametrize(("application", "fedora"), cases, indirect=["fedora"])


in_every_application = on_each(
    (ActiveFedoraWork, "4"), (ActiveFedoraWork, "6"), (ValkyrieWork, "6"), (PlastronWork, "4"), (PlastronWork, "6")
)


def rules_for(application):
    own = {"enable": ["WORK006", "LINK004"], "work_classes": [BOOK]} if application is PlastronWork else {}
    return {"profile": application.profile, "enable": ["WORK006"]} | own


def new_work(application, site, path, *pause):
    if not site.exists("/admin"):
        site.container("/admin")
    work = application(site, path, *pause)
    work.create(("a", f"<{BOOK}>") if application is PlastronWork else ("dcterms:isPartOf", "/admin"))
    return work


def waiting_findings(site):
    """Once the worker has checked all that has been written so far."""
    is_checked = """select exists (select 1 from resources where path = ? and checked_at is not null)
        and not exists (select 1 from inbox where reason != 'confirmation' and error is null)"""
    marker = site.send_marker()
    site.wait(lambda: site.query(is_checked, marker)[0][0], "the checks")
    return sorted(
        site.brief({"rule": rule, "path": path}) for rule, path in site.query("select rule, path from findings")
    )


def ids(findings):
    """LINK002 is a rule of the first release, whose ids in files are made from the whole IRI."""
    return sorted((each["rule"], each["rule"] != "LINK002" and each["id"]) for each in findings)


@in_every_application
def test_what_the_application_does_leaves_no_finding(application, site):
    """Nothing can open within this `confirm`, so no speed is assumed. A finding that is left waiting would have opened."""
    site.start(rules=rules_for(application), timing={"settle": 0, "confirm": "1h"})
    between_jobs = set()
    work = new_work(application, site, "/book", lambda: between_jobs.update(waiting_findings(site)))
    work.pause()
    first = work.add_page()
    work.pause = lambda: None
    second, third = work.add_page(), work.add_page()
    assert waiting_findings(site) == []
    # A set that waits for its file is the one fault of a deposit that gets only `confirm`.
    assert "WORK006 /book" in between_jobs
    assert {each.split()[0] for each in between_jobs} <= {"SET001", *SLOW_RULES}

    work.set_pages([third, first, second])
    assert waiting_findings(site) == [], "reordered"

    new = work.add_page()
    work.set_pages([third, new, second, first])
    work.remove_page(first)
    assert waiting_findings(site) == [], "replaced a page"

    work.set_pages([third, new])
    other = new_work(application, site, "/other")
    other.set_pages([second])
    assert waiting_findings(site) == [], "moved a set"

    work.remove_page(third)
    assert waiting_findings(site) == [], "deleted the set that is its thumbnail"

    other.delete()
    assert waiting_findings(site) == [], "deleted a work"

    work.delete_set(new)
    assert f"{'WORK001' if site.major >= 6 else 'WORK002'} /book" in waiting_findings(site)


@in_every_application
def test_each_fault_opens_once_has_one_id_however_it_is_found_and_resolves(application, site, proxy, tmp_path):
    stages = [
        staged(new_work(application, site, f"/{name}"))
        for name, applies, staged in FAULTS
        if applies(application, site.major)
    ]

    def next_step():
        """In a transaction, so that however slow the machine is, the worker sees no state in between."""
        with site.transaction():
            return [each for stage in stages for each in next(stage, None) or ()]

    for stage in stages:
        next(stage)
    timing = {"settle": "50ms", "confirm": "200ms", "confirm_slow": "400ms"}
    site.worker.configure(rules=rules_for(application), timing=timing)
    site.backfill()
    site.start()
    assert site.new_notices() == []

    expected = sorted(next_step())
    assert site.new_notices() == [f"opened {each}" for each in expected]

    live = ids(notice["data"] for notice in site.worker.notices() if notice["type"] == "finding.opened")
    ways = [by_backfill, by_replay, by_sweep, in_an_export]
    with ThreadPoolExecutor() as pool:
        found = pool.map(lambda way: ids(way(site, proxy, another_worker(site, tmp_path / way.__name__))), ways)
        for way, each in zip(ways, found, strict=True):
            assert each == live, way.__name__

    next_step()
    assert site.new_notices() == [f"resolved {each}" for each in expected]


def another_worker(site, folder):
    """With an empty store. It hears no event."""
    broker = {"client_id": f"{site.client_id}-{folder.name}", "destination": "/queue/silence"}
    return LocalWorker(site.fedora, folder, rules=site.worker.settings["rules"], broker=broker, timing={"confirm": 0})


def opened_by(worker):
    return [notice["data"] for notice in worker.notices() if notice["type"] == "finding.opened"]


def by_backfill(site, proxy, worker):
    worker.command("backfill", site.under).check_returncode()
    return opened_by(worker)


def by_replay(site, proxy, worker):
    paths = [path for (path,) in site.query("select path from resources where path like ?", f"{site.under}%")]
    worker.command("replay", "-", stdin="\n".join(paths)).check_returncode()
    return opened_by(worker)


def by_sweep(site, proxy, worker):
    def with_only_this_site(request):
        if request.path.rstrip("/") != "/fcrepo/rest":
            return PASS
        reply = proxy.forward(request)
        return Reply(reply.status, without_other_sites(site, reply.body), reply.headers)

    proxy.fault = with_only_this_site
    worker.configure(fedora={"url": proxy.base}, timing={"sweep": "1s", "sweep_requests_per_second": 5000})
    with worker.start():
        site.wait(lambda: any(each["type"] == "backfill.finished" for each in worker.notices()), "a sweep")
    return opened_by(worker)


def without_other_sites(site, root):
    lines = root.decode().splitlines(keepends=True)
    return "".join(line for line in lines if LDP.contains not in line or site.under in line).encode()


def in_an_export(site, proxy, worker):
    """In the layout of fcrepo-import-export, which leaves out the links that a container implies."""
    headers = {"Accept": "application/n-triples", "Prefer": f'return=representation; omit="{LDP.PreferMembership}"'}
    waiting = [site.base]
    while waiting:
        url = waiting.pop()
        name = "export/rest" + quote(url.removeprefix(site.base))
        if LDP.NonRDFSource in site.session.head(url).headers["Link"]:
            url, name = f"{url}/fcr:metadata", f"{name}/fcr%3Ametadata"
        body = site.session.get(url, headers=headers).content
        body = without_other_sites(site, body) if url == site.base else body
        (file := worker.folder / f"{name}.nt").parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(body)
        waiting += re.findall(f"<{LDP.contains}> +<([^>]*)>", body.decode())
    plain = json.loads(worker.command("check", "--format", "json", "export").stdout)

    # What an export leaves out is unknown, and so no finding, unless it has the tombstones too.
    deleted = site.query(
        "select path from resources where summary like ? and path like ?", '%"deleted"%', f"{site.under}%"
    )
    tombstones = (f"<{site.base}{path}> a <{FEDORA.Tombstone}> .\n" for (path,) in deleted)
    (worker.folder / "export" / "tombstones.ttl").write_text("".join(tombstones))
    with_tombstones = json.loads(worker.command("check", "--format", "json", "export").stdout)
    assert set(ids(plain)) <= set(ids(with_tombstones))
    return with_tombstones


@in_every_application
def test_a_place_or_member_that_answers_500_or_403_cannot_be_checked(application, site, proxy):
    work = new_work(application, site, "/book")
    page = [work.add_page(), work.add_page()][1]
    site.worker.configure(fedora={"url": proxy.base}, rules=rules_for(application))
    place = work.place_of(page).partition("#")[0]

    for failing, status in [(page, 500), (page, 403), *[(place, 500), (place, 403)] * (place != work.path)]:
        at = [f"/fcrepo/rest{site.under}{failing}{part}" for part in ("", "/fcr:metadata")]
        proxy.fault = lambda request, at=at, status=status: Reply(status) if request.path in at else PASS
        result = site.worker.command("check", "--format", "json", f"{proxy.base}{site.under}/book")

        assert (result.returncode, json.loads(result.stdout)) == (2, []), (failing, status)
        assert str(status) in result.stderr


@on("6", "5", "4")
def test_a_set_is_not_called_stray_where_fedora_is_not_asked_what_links_to_it(site, proxy):
    def without_prefer(request):
        del request.headers["Prefer"]
        return PASS

    work = new_work(ActiveFedoraWork, site, "/book")
    work.set_pages([work.create_set()])
    work.create_set("/stray")
    site.worker.configure(fedora={"url": proxy.base}, rules={"select": ["SET005"]})

    def check(path):
        return site.worker.command("check", "--fail-on", "warning", proxy.base + site.under + path)

    assert (check(work.pages[0]).returncode, check("/stray").returncode) == (0, 1)
    proxy.fault = without_prefer
    result = check(work.pages[0])
    assert (result.returncode, "SET005" in result.stdout, "Prefer header" in result.stderr) == (2, False, True)


@on("6", "4")
def test_a_record_may_keep_the_size_of_an_earlier_version_of_its_binary(site):
    work = new_work(ValkyrieWork, site, "/book")
    page = work.add_page()
    binary, record = f"{page}/original", work.original_of(page)
    site.version(binary)
    # Fedora 6 names a version by its second.
    time.sleep(1 - time.time() % 1)
    site.binary(binary, CONTENT * 2, "application/octet-stream")
    site.version(binary)
    site.worker.configure(rules={"profile": "valkyrie"})

    def rules_broken():
        return [
            each["rule"]
            for each in json.loads(site.worker.command("check", "--format", "json", site.url(record)).stdout)
        ]

    assert rules_broken() == []
    work.add_record(page, f"{page}-second", binary, "ServiceFile")
    assert rules_broken() == ["FILE016"]
