"""Content checks on real Fedoras, whose stored files are damaged under them."""

import hashlib
import json
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import requests

from devtools.fedora import LOGIN
from devtools.processes import free_port
from support.proxy import PASS
from support.receiver import Receiver, Reply
from support.servers import on, on_every_fedora, on_one_fedora
from support.stored_files import DAMAGE, all_moved_away, damaged

QUICK = {"confirm": "200ms", "sweep_requests_per_second": 200}
UNREADABLE = ["DATA001 /emptied", "DATA001 /removed", "DATA001 /short"]
DAMAGED = ["DATA002 /changed", "DATA002 /longer"]


def deposit(site, *names):
    contents = {name: os.urandom(20_000) for name in names}
    for name, content in contents.items():
        site.file(f"/{name}", content=content)
    return contents


def checked(site, kind):
    result = site.worker.command("check", "-r", "--content", kind, "--select", "DATA", "--format", "json", site.url(""))
    assert result.returncode == 1, result.stderr
    return {each["id"]: each["message"] for each in json.loads(result.stdout)}


def content_findings(site):
    return {site.brief(each): each for each in site.findings("--rule", "DATA")}


@on_every_fedora
def test_each_kind_of_damage_gives_its_rule_and_putting_the_file_back_resolves_it(site):
    site.worker.configure(timing=QUICK)
    deposit(site, "sound")
    site.file("/tiny")
    site.file("/empty", content=b"")
    contents = deposit(site, *DAMAGE)
    with Receiver(lambda request: Reply(200, b"elsewhere"), site.fedora.external_port) as elsewhere:
        for handling in ("redirect", "proxy"):
            site.external(f"/{handling}", f"{elsewhere.url}/{handling}", handling)
        elsewhere.requests.clear()
        with damaged(site.fedora, contents):
            site.backfill("--content", "download")
            assert sorted(content_findings(site)) == UNREADABLE
            site.backfill("--content", "fixity")
            found = content_findings(site)
            assert sorted(found) == UNREADABLE + DAMAGED
            assert checked(site, "fixity") == {each["id"]: each["message"] for each in found.values()}
        assert elsewhere.requests == []

    assert "20,000 bytes, but only 5,000 can be read" in found["DATA001 /short"]["message"]
    assert "but the bytes give" in found["DATA002 /changed"]["message"]
    assert ("but there are 20,004" in found["DATA002 /longer"]["message"]) == (site.major < 6)
    assert all("no earlier version" in each["message"] for each in found.values())

    log = site.backfill("--content", "fixity").stderr
    left = [each for each in site.open_faults() if "/empty" in each or "DATA" in each]
    assert left == ["FILE009 /empty"], (log, site.query("select * from inbox"), site.query("select * from content"))
    record = map(json.loads, site.worker.command("content", "--format", "jsonl").stdout.splitlines())
    assert {each["path"].rpartition("/")[2]: each["outcome"] for each in record} == {
        **dict.fromkeys([*DAMAGE, "sound", "tiny"], "verified"),
        "empty": "empty",
        "redirect": "external",
        "proxy": "external",
    }


@on_every_fedora
def test_the_worker_tells_storage_that_is_away_from_a_file_that_is_lost(site):
    def storage_notices():
        return [each["type"] for each in site.worker.notices() if each["type"].startswith("storage.")]

    listen = f"127.0.0.1:{free_port()}"
    site.start(
        content={"check": "download", "every": "1s"}, timing=QUICK, rules={"select": "DATA"}, server={"listen": listen}
    )
    site.file("/tiny")
    deposit(site, "a", "b", "scan")
    site.version("/scan")
    # Fedora 6 lists only the last version of each second.
    second = int(time.time())
    site.wait(lambda: time.time() >= second + 1, "the next second")
    contents = deposit(site, "scan")
    site.catch_up()

    with all_moved_away(site.fedora):
        site.wait(storage_notices, "the storage to be missed")
        assert "fcrepo_lint_storage_up 0.0" in requests.get(f"http://{listen}/metrics", timeout=60).text
        assert "could not be checked" in site.worker.command("check", "--content", "download", site.url("/a")).stderr
    site.wait(lambda: len(storage_notices()) > 1, "the storage to be found")
    assert (storage_notices(), site.notices()) == (["storage.unavailable", "storage.recovered"], [])

    with damaged(site.fedora, {"removed": contents["scan"]}):
        site.wait(site.notices, "the finding")
        assert "An earlier version with other bytes exists to restore from" in site.findings()[0]["message"]
    site.wait(lambda: len(site.notices()) > 1, "the finding to resolve")
    assert site.notices() == ["opened DATA001 /scan", "resolved DATA001 /scan"]


@on_one_fedora
def test_a_fixity_check_that_never_ends_holds_up_neither_events_nor_shutdown(site, proxy):
    is_over = threading.Event()
    proxy.fault = lambda request: (is_over.wait(300) and None) if request.path.endswith("fcr:fixity") else PASS
    site.start(
        fedora={"url": proxy.base, "concurrency": 1, "aliases": [site.base]}, content={"check": "fixity"}, timing=QUICK
    )
    try:
        deposit(site, "scan")
        site.wait(lambda: f"{site.under}/scan/fcr:fixity" in proxy.paths(), "the fixity check to begin")
        site.container("/page", "a pcdmworks:FileSet")

        assert site.new_notices() == ["opened SET001 /page"]
        assert site.worker.stop() == 0
        assert site.query("select checked_at, leased_until from content") == [(0, None)]
    finally:
        is_over.set()


@on("5", "4")
def test_a_file_that_has_grown_is_not_cleared_through_a_proxy_that_drops_range(site, proxy):
    def without_range(request):
        del request.headers["Range"]
        return PASS

    site.worker.configure(fedora={"url": proxy.base, "aliases": [site.base]}, timing=QUICK)
    with damaged(site.fedora, deposit(site, "longer")):
        site.backfill("--content", "fixity")
        proxy.fault = without_range
        result = site.worker.command("backfill", "--content", "fixity", site.under)

    assert (result.returncode, list(content_findings(site))) == (2, ["DATA002 /longer"])
    assert "The server ignores Range" in result.stdout + result.stderr


@on("5", "4")
def test_stored_bytes_with_the_mime_type_of_external_content_are_checked(site):
    site.worker.configure(timing=QUICK)
    content = os.urandom(20_000)
    site.binary("/scan", content, "message/external-body; access-type=local-file")

    with damaged(site.fedora, {"changed": content}):
        site.backfill("--content", "fixity")

    assert list(content_findings(site)) == ["DATA002 /scan"]


@on("5", "4")
def test_another_tools_fixity_checks_on_an_old_fedora_neither_invent_damage_nor_hide_it(site, proxy):
    site.worker.configure(
        fedora={"url": proxy.base, "aliases": [site.base]}, timing=QUICK, content={"max_bytes_per_second": "1GB"}
    )
    contents = {name: os.urandom(4_000_000) for name in ("a", "b", "changed")}
    for name, content in contents.items():
        site.file(f"/{name}", content=content)
    is_over = threading.Event()

    def audit():
        while not is_over.is_set():
            requests.get(site.url("/a/fcr:fixity"), auth=LOGIN, timeout=120).raise_for_status()

    with damaged(site.fedora, {"changed": contents["changed"]}), ThreadPoolExecutor() as threads:
        auditing = threads.submit(audit)
        try:
            site.backfill("--content", "fixity")
        finally:
            is_over.set()
        auditing.result()

    found, stored = content_findings(site), DAMAGE["changed"](contents["changed"])
    assert list(found) == ["DATA002 /changed"]
    assert f"give {hashlib.sha1(stored, usedforsecurity=False).hexdigest()}." in found["DATA002 /changed"]["message"]
    # Such a request could also spoil the other tool's check, or make Fedora refuse an upload.
    assert f"{site.under}/b" in proxy.paths("GET")
    assert [path for path in proxy.paths() if path.endswith("fcr:fixity")] == []
