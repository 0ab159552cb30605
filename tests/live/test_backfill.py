import json
import os
import pty
import signal
import subprocess
import threading
import time
from contextlib import suppress
from datetime import UTC, datetime

import pytest

from devtools.processes import wait_for
from devtools.worker import COMMAND, LocalWorker
from fcrepo_lint.config.settings import FedoraSettings, Limits
from fcrepo_lint.rdf.vocabulary import LDP
from fcrepo_lint.sources.fedora.client import Client
from fcrepo_lint.sources.fedora.embedding import NARROW
from fcrepo_lint.sources.fedora.search import Search
from support.proxy import PASS
from support.receiver import Reply
from support.servers import on, on_every_fedora

EMPTY_SET = "a pcdmworks:FileSet"
on_its_fedora = on("6-for-jobs")


def plant_faults(site):
    site.file_set("/whole")
    site.file("/whole/files/one")
    site.file("/whole/files/100%20 café")
    site.file_set("/empty")
    site.file_set("/ab/cd/deep")
    site.binary("/ab/cd/deep/files/ef/untyped")
    site.file("/zero", content=b"")
    site.container("/hollow", "a pcdm:File")
    site.binary("/a-linked")
    site.binary("/stray%20")
    site.container(
        "/z/work", f"a pcdm:Object ; pcdm:hasFile {site.ref('/a-linked')} ; pcdm:hasMember {site.ref('/zero')}"
    )
    site.container("/deleted", EMPTY_SET)
    site.delete("/deleted")
    return [
        "FILE001 /a-linked",
        "FILE001 /ab/cd/deep/files/ef/untyped",
        "FILE003 /stray%20",
        "FILE009 /zero",
        "LINK001 /z/work",
        "SET001 /empty",
        "VER001 /hollow",
    ]


def a_moment_between_writes():
    """Fedora's headers give times in whole seconds, so the writes on either side keep that far off."""
    time.sleep(1.1)
    moment = datetime.now(UTC).isoformat()
    time.sleep(1.1)
    return moment


@on_every_fedora
def test_live_backfill_replay_and_check_give_the_same_findings(site, tmp_path):
    site.start(timing={"confirm": "3s"})
    planted = plant_faults(site)
    site.catch_up()
    (tmp_path / "events.txt").write_text("\n".join(path for (path,) in site.query("select path from journal")))

    def found_by(name, *arguments):
        worker = LocalWorker(site.fedora, tmp_path / name, timing={"confirm": "1s"})
        assert worker.command(name, *arguments).returncode == 0
        return json.loads(worker.command("findings", "--format", "json").stdout)

    def essentials(findings):
        return sorted([finding[key] for key in ("id", "rule", "resource", "value", "message")] for finding in findings)

    checked = json.loads(site.worker.command("check", "--format", "json", "--recursive", site.url("")).stdout)
    assert site.open_faults() == planted
    assert essentials(site.findings()) == essentials(checked)
    assert essentials(found_by("backfill", site.under)) == essentials(checked)
    assert essentials(found_by("replay", tmp_path / "events.txt")) == essentials(checked)


@on_every_fedora
def test_it_ends_with_true_totals_and_a_second_run_sends_no_finding_again(site):
    planted = plant_faults(site)
    site.worker.configure(timing={"confirm": "0s"})

    first = site.backfill()
    site.backfill()

    assert sorted(site.notices()) == [f"opened {fault}" for fault in planted]
    assert {notice["origin"] for notice in site.worker.notices()} == {"backfill"}
    by_rule = {"FILE001": 2, "FILE003": 1, "FILE009": 1, "LINK001": 1, "SET001": 1, "VER001": 1}
    for totals, opened in zip(site.finished(), (7, 0), strict=True):
        assert (totals["checked"], totals["unchecked"], totals["findings"]) == (15, 0, 7)
        assert (totals["opened"], totals["resolved"], totals["by_rule"]) == (opened, 0, by_rule)
    assert "FILE001  file-without-type  error       2\n" in first.stdout
    assert first.stdout.endswith("Checked 15 resources: 7 open findings. This backfill opened 7 and resolved 0.\n")
    assert site.query("select count(*) from job_items") == site.query("select count(*) from inbox") == [(0,)]


@on_every_fedora
def test_a_start_path_may_be_a_skipped_level_but_not_nothing(site):
    site.container("/ab/cd/page", EMPTY_SET)
    site.container("/abc", EMPTY_SET)

    nothing = site.backfill(f"{site.under}/a", status=2)
    assert nothing.stderr == f"error: There is nothing at or under {site.under}/a in {site.base}; check the path.\n"
    site.backfill(f"{site.under}/ab")

    assert site.notices() == ["opened SET001 /ab/cd/page"]


@on("6")
def test_two_names_that_fedora_writes_alike_are_both_reached(site):
    names = [
        *("/a b", "/a%20b"),
        # Each is listed once, and another reading of its name is some other resource.
        *("/a b/c%20d", "/a%20b/c%20d", "/e f", "/e f/g", "/e%20f/g", "/hA", "/h%41"),
        # Listed twice, and the likeliest reading is neither.
        *("/i%20j k", "/i%20j%20k"),
        # The second has more readings than are tried.
        *("/l%20m%20n%20o", "/l%20m%20n%20o/p q r s"),
        # Their container is healthy, so its description is the one that comes embedded in its own container's.
        *("/u/v w", "/u/v%20w"),
    ]
    site.container("/u")
    for name in names:
        site.container(name, EMPTY_SET)

    site.backfill()

    assert sorted(site.open_faults()) == sorted(f"SET001 {name}" for name in names)


@on("6")
def test_a_set_to_which_fedora_lists_no_links_is_not_called_stray(site):
    site.container("/café", EMPTY_SET)
    site.container("/work", f"a pcdmworks:Work ; pcdm:hasMember {site.ref('/café')}")
    site.worker.configure(rules={"enable": ["SET005"], "ignore": ["SET001"]}, timing={"confirm_slow": "0s"})

    alone = site.worker.command("check", site.url("/café"))

    assert (alone.returncode, "belongs to no work" in alone.stdout) == (2, False)
    assert "does not say what links to" in alone.stderr
    site.backfill()
    assert site.open_faults() == []


@on_every_fedora
def test_it_resolves_what_is_gone_and_not_what_it_could_not_reach(site, proxy):
    for path in ("/gone", "/purged", "/locked", "/locked/page"):
        site.container(path, EMPTY_SET)
    site.worker.configure(fedora={"url": proxy.base})
    site.backfill()
    site.delete("/gone")
    site.delete("/purged", purge=True)

    proxy.fault = lambda request: Reply(403) if "/locked" in request.path else PASS
    with site.without_waits_between_retries():
        result = site.backfill(status=2)

    assert site.open_faults() == ["SET001 /locked", "SET001 /locked/page"]
    assert f"  {site.under}/locked: Fedora answered 403" in result.stdout
    assert [site.finished()[1][key] for key in ("checked", "gone", "unchecked", "resolved")] == [1, 2, 2, 2]


@on_its_fedora
def test_it_does_not_trust_what_an_earlier_run_remembered(site):
    site.file("/elsewhere")
    site.container("/page", f"pcdm:hasFile {site.ref('/elsewhere')}")
    site.backfill(f"{site.under}/page")
    site.delete("/elsewhere")

    site.backfill(f"{site.under}/page")

    assert site.notices() == ["opened SET003 /page"]


@on_its_fedora
def test_an_old_fault_opens_at_once_and_a_deposit_under_way_is_waited_for(site):
    site.container("/old", EMPTY_SET)
    site.file("/redescribed")
    # With no worker listening, every finding would wait. This one hears nothing, so Fedora's dates decide.
    site.start(broker={"destination": "/topic/silence"}, timing={"confirm": "6s"})
    written = time.monotonic()
    wait_for(lambda: time.monotonic() - written > 8, "the fault to grow older than confirm")
    site.file_set("/new")
    site.describe("/redescribed", remove="a pcdm:File")

    backfill = site.worker.spawn("backfill", site.under)
    wait_for(
        lambda: site.notices() and len(site.query("select 1 from findings where state = 'pending'")) == 2, "two to wait"
    )
    site.file("/new/files/scan")
    site.describe("/redescribed", "a pcdm:File")

    assert backfill.wait(120) == 0
    assert site.notices() == ["opened SET001 /old"]


@on_its_fedora
@pytest.mark.parametrize("how", ["resumed", "restarted", "with other rules"])
def test_a_killed_backfill_goes_on_from_where_it_was(site, proxy, how):
    pages = [f"/page{number:02}" for number in range(30)]
    for page in pages:
        site.container(page, EMPTY_SET)
    site.worker.configure(fedora={"url": proxy.base, "max_requests_per_second": 20}, timing={"confirm": "0s"})
    killed = site.worker.spawn("backfill", site.under)
    wait_for(lambda: len(site.notices()) >= 10, "a third of the findings")
    killed.send_signal(signal.SIGKILL)
    killed.wait()
    # The backfill that resumes waits for the leases to run out.
    if how != "resumed":
        site.end_leases()
    done = {path for (path,) in site.query("select path from findings")}
    proxy.requests.clear()
    site.worker.configure(rules={"ignore": ["FILE002"] if how == "with other rules" else []})

    site.backfill(*["--restart"] * (how == "restarted"))

    is_afresh = how != "resumed"
    assert done & set(proxy.paths()) == (done if is_afresh else set())
    notices = {notice["id"]: notice for notice in site.worker.notices()}.values()
    assert sorted(site.brief(each["data"]) for each in notices if "rule" in each["data"]) == [
        f"SET001 {page}" for page in pages
    ]
    (totals,) = site.finished()
    assert (totals["checked"], totals["findings"], totals["opened"]) == (31, 30, 30 - len(done) if is_afresh else 30)


@on_its_fedora
def test_a_finding_that_cannot_be_confirmed_counts_as_unchecked(site, proxy):
    def refuse_once_pending(request):
        is_second_look = request.path.endswith("/page") and site.query("select 1 from findings")
        return Reply(500) if is_second_look else PASS

    proxy.fault = refuse_once_pending
    site.worker.configure(fedora={"url": proxy.base}, timing={"confirm": "1s"})
    site.container("/page", EMPTY_SET)

    with site.without_waits_between_retries():
        site.backfill(status=2)

    (totals,) = site.finished()
    assert (totals["checked"], totals["unchecked"], totals["findings"]) == (1, 1, 0)


@on_every_fedora
def test_since_covers_only_what_changed(site, proxy):
    site.container("/old", EMPTY_SET)
    site.container("/old/old", EMPTY_SET)
    site.file("/redescribed")
    moment = a_moment_between_writes()
    site.container("/old/old/new one", EMPTY_SET)
    site.describe("/redescribed", "dc:format 'jpeg'")
    site.worker.configure(fedora={"url": proxy.base})

    site.backfill("--since", moment)

    # Before Fedora 6, a new child changes its parent's date.
    parent = [] if site.major == 6 else ["SET001 /old/old"]
    assert site.open_faults() == ["FILE006 /redescribed", *parent, "SET001 /old/old/new one"]
    assert any("order_by=modified" in path for path in proxy.paths()) == (site.major == 6)


@on_its_fedora
def test_search_paging_skips_nothing_while_the_repository_changes(site):
    pages = [f"/page{number:02}" for number in range(12)]
    for page in pages:
        site.container(page)
    client = Client(
        FedoraSettings(url=site.base, username="fedoraAdmin", password="fedoraAdmin"), Limits().response_size
    )

    met = []
    for iri in Search(client, page_size=3).modified_since(0, site.under):
        page = iri.removeprefix(site.url(""))
        if page in pages and page not in met:
            met.append(page)
            site.delete(page) if len(met) % 2 else site.edit(page, "dcterms:title 'Moved to the end'")

    assert met == pages


@on_its_fedora
def test_it_keeps_to_its_limits_and_backs_off(site, proxy):
    for number in range(20):
        site.container(f"/page{number}", EMPTY_SET)
    site.worker.configure(
        fedora={"url": proxy.base, "concurrency": 2, "max_requests_per_second": 20}, timing={"confirm": "0s"}
    )
    slots, overruns, refused_at = threading.Semaphore(2), [], []

    def slow_and_once_overloaded(request):
        if len(proxy.requests) >= 15 and not refused_at:
            refused_at.append(time.monotonic())
            return Reply(429, headers={"Retry-After": "2"})
        if not slots.acquire(blocking=False):
            overruns.append(request.path)
            return PASS
        time.sleep(0.15)
        reply = proxy.forward(request)
        slots.release()
        return reply

    proxy.fault = slow_and_once_overloaded
    site.backfill()

    assert (len(site.notices()), overruns) == (20, [])
    # One request may already have been on its way.
    assert len([each for each in proxy.requests if 0 < each.at - refused_at[0] < 2]) <= 1

    proxy.fault = lambda request: PASS
    proxy.requests.clear()
    began = time.monotonic()
    site.worker.configure(fedora={"concurrency": 8, "max_requests_per_second": 5})
    site.backfill()
    assert len(proxy.requests) - 1 <= 5 * (time.monotonic() - began)


@on("6", "5")
def test_it_does_not_make_fedora_keep_a_session_for_each_request(site, proxy):
    for number in range(20):
        site.container(f"/page{number}", EMPTY_SET)
    site.worker.configure(fedora={"url": proxy.base, "concurrency": 2}, timing={"confirm": "0s"})
    sessions = set()

    def note_sessions(request):
        reply = proxy.forward(request)
        sessions.update(value for name, value in reply.headers if name == "Set-Cookie" and "JSESSIONID" in value)
        return reply

    proxy.fault = note_sessions
    site.backfill()

    assert len(site.notices()) == 20
    assert len(proxy.requests) > 20
    assert 1 <= len(sessions) <= 6


@on_its_fedora
def test_a_resource_with_a_hundred_types_is_judged(site):
    site.container("/typed", EMPTY_SET)
    site.edit("/typed", add="a " + ", ".join(f"<urn:type:{number}>" for number in range(100)))
    site.worker.configure(timing={"confirm": "0s"})

    site.backfill()

    assert len(site.notices()) == 1


@on_its_fedora
def test_beside_a_worker_live_events_go_first_and_nothing_is_sent_twice(site):
    for number in range(40):
        site.container(f"/page{number}", EMPTY_SET)
    site.start(timing={"confirm": "0s"})
    site.worker.configure(fedora={"max_requests_per_second": 4})
    backfill = site.worker.spawn("backfill", site.under)
    site.wait(site.notices, "the backfill to begin")

    site.container("/live", EMPTY_SET)

    assert backfill.wait(180) == 0
    notices = site.notices()
    assert len(notices) == len(set(notices)) == 41
    assert notices.index("opened SET001 /live") < 30


@on_its_fedora
def test_a_dead_sink_is_reported_and_its_notices_wait_for_the_next_run(site, receiver):
    site.container("/page", EMPTY_SET)
    receiver.answer = lambda request: Reply(503)
    site.worker.configure(fedora={"timeout": "5s"}, sinks=[{"type": "webhook", "url": receiver.url}])

    assert 'The sink "webhook" has not taken 2 notices' in site.backfill(status=2).stderr

    receiver.answer, receiver.requests = lambda request: Reply(), []
    site.backfill()
    assert [json.loads(each.body)["type"] for each in receiver.requests] == [
        "finding.opened",
        *["backfill.finished"] * 2,
    ]


@on_its_fedora
def test_a_terminal_gets_a_progress_bar(site):
    site.container("/page", EMPTY_SET)
    ours, theirs = pty.openpty()
    terminal = {"TERM": "xterm", "COLUMNS": "120"}
    process = subprocess.Popen(
        [COMMAND, "backfill", site.under], cwd=site.worker.folder, stdout=theirs, stderr=theirs, env=terminal
    )
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # The terminal closes with the command.
        while chunk := os.read(ours, 10_000):
            shown += chunk

    assert process.wait(60) == 0
    assert "━".encode() in shown
    assert b"2 of 2 done" in shown


@on_its_fedora
def test_a_wide_container_is_read_in_few_requests_and_none_of_its_faults_is_lost(site, proxy):
    planted, count = plant_faults(site), NARROW.children
    for number in range(count):
        site.container(f"/{number}", EMPTY_SET if number % 100 == 7 else "dcterms:hasPart <#a> . <#a> a pcdm:Object")
    site.worker.configure(fedora={"url": proxy.base, "concurrency": 1}, timing={"confirm": "0s"})

    site.backfill()

    assert site.open_faults() == sorted([*planted, *(f"SET001 /{number}" for number in range(7, count, 100))])
    assert site.finished()[0]["checked"] == count + 15
    assert len(proxy.requests) < count / 2


@on_every_fedora
def test_embedded_descriptions_change_no_finding(site, proxy):
    plant_faults(site)
    site.container("/set", EMPTY_SET)
    reverse = f"ldp:membershipResource {site.ref('/whole')} ; ldp:isMemberOfRelation pcdm:fileOf"
    site.container("/set/reverse", reverse, LDP.DirectContainer)
    for name in "abc":
        site.file(f"/set/reverse/{name}")
        site.container(f"/set/{name}", "pcdm:hasFile <#part> . <#part> a pcdm:Object")
        site.file(f"/whole/files/{name}", "a pcdm:File ; dc:format 'x'" if name == "a" else "a pcdm:File")
    # Enough that the saving is larger than the few requests by which one run's threads differ from another's.
    healthy = [f"/whole/files/{number}" for number in range(20)]
    for path in healthy:
        site.file(path)

    def check(embed):
        site.worker.configure(fedora={"url": proxy.base, "embed": embed})
        proxy.requests.clear()
        found = json.loads(
            site.worker.command("check", "--format", "json", "--recursive", proxy.base + site.under).stdout
        )
        fetched_alone = [path for path in healthy if f"{site.under}{path}/fcr:metadata" in proxy.paths("GET")]
        return sorted(found, key=str), len(proxy.requests), fetched_alone

    (fast, fewer, alone_if_fast), (slow, more, alone_if_slow) = check(embed=True), check(embed=False)

    assert fast == slow
    assert len(fast) >= 11
    assert (alone_if_fast, alone_if_slow) == ([] if site.major == 6 else healthy, healthy)
    assert fewer < more or site.major < 6
