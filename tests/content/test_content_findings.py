"""When a content finding opens, and what does and does not resolve it."""

from dataclasses import replace
from email.utils import formatdate
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.actions.works.recheck import check_again
from fcrepo_lint.jobs.run import JobRun
from fcrepo_lint.model.findings import Origin, State
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.rdf.vocabulary import PCDM, PREMIS
from fcrepo_lint.sources.fedora.content.checker import ContentChecker
from fcrepo_lint.store import inbox
from fcrepo_lint.store.content import records
from fcrepo_lint.util.errors import Failure
from support.fake_fedora import BASE
from support.servers import on_both_databases
from support.simulation import CONFIRM

DAY = 86400


def with_fault(repository, check, damage):
    run = repository(check)
    run.upload("/scan")
    getattr(run, damage)("/scan")
    run.work()
    run.skip(CONFIRM + 1, steps=2)
    run.checked()
    return run


def test_since_takes_in_the_bytes_of_a_binary_whose_description_alone_was_edited(repository, monkeypatch):
    """Fedora 6 shows such an edit in a header, and not in what the description states."""
    run = repository("off")
    run.skip(100)
    since, answer = run.time.true_time() - 50, run.fedora.answer

    def with_later_header(method, url, *rest):
        given = answer(method, url, *rest)
        edited = {"Last-Modified": formatdate(since + 10, usegmt=True)} if url == f"{BASE}/1/fcr:metadata" else {}
        return replace(given, headers=given.headers | edited)

    monkeypatch.setattr(run.fedora, "answer", with_later_header)
    run.restart(content={"check": "download"})
    job = JobRun(run.pipeline, "backfill", Origin.BACKFILL, Scope(paths=["/"], since=since, content="download"))
    job.seed(lambda scope: [Task(path="/", descend=True)])
    run.runs.append(job)
    run.run_until_quiet()

    assert (run.totals[-1].job.checked, run.totals[-1].job.content_checked) == (1, 1)


def test_a_crawl_reports_a_fault_in_the_content_that_is_stored_and_has_no_finding_yet(repository):
    run = with_fault(repository, "download", "remove")
    run.restart(content={"check": "off"})
    with run.store.writing() as db:
        db.exec_driver_sql("delete from findings")

    run.backfill()

    assert run.faults() == ["DATA001 /scan"]


@on_both_databases
def test_a_lost_file_is_pending_until_a_second_check_and_resolves_on_the_daily_one(repository):
    run = repository("download")
    run.upload("/scan")
    run.files["/scan"].size = 1234
    run.work()
    run.skip(CONFIRM - 1)
    assert (run.faults(State.PENDING), run.notices()) == (["DATA001 /scan"], [])

    run.skip(2)
    assert run.notices() == ["opened DATA001 /scan"]
    assert run.findings()[0].message == (
        "Its content cannot be downloaded. The recorded size is 10,000 bytes, but only 1,234 can be read. "
        "There is no earlier version to restore from."
    )

    run.put_back("/scan")
    run.skip(DAY - 60)
    assert run.faults() == ["DATA001 /scan"]
    run.skip(60)
    assert [each.resolution for each in run.findings(State.RESOLVED)] == ["mended"]


def test_a_500_that_does_not_repeat_leaves_no_trace(repository):
    run = repository("download")
    run.upload("/scan")
    run.remove("/scan")
    run.work()
    run.put_back("/scan")
    run.skip(CONFIRM + 1)

    assert (run.findings(*State), run.record_of("/scan")["outcome"]) == ([], "readable")


def test_damage_gives_the_recorded_and_the_found_digest(repository):
    run = with_fault(repository, "fixity", "alter")
    recorded, found = (each["/scan"].digest.rpartition(":")[2] for each in (run.deposited, run.files))

    assert run.notices() == ["opened DATA002 /scan"]
    assert f"The recorded SHA-1 is {recorded}, but the bytes give {found}." in run.findings()[0].message


def test_only_a_content_check_resolves_it(repository):
    run = with_fault(repository, "download", "remove")
    run.put_back("/scan")
    run.describe("/scan")
    run.backfill()
    run.sweep()
    assert (run.faults(), run.checked()) == (["DATA001 /scan"], [])

    run.restart(content={"check": "off"})
    run.describe("/scan")
    run.backfill()
    run.skip(2 * DAY)
    assert (run.faults(), run.checked()) == (["DATA001 /scan"], [])

    assert run.backfill_with("download").resolved == 1
    assert run.notices() == ["opened DATA001 /scan", "resolved DATA001 /scan"]


def test_a_download_check_does_not_resolve_damage_even_after_the_file_was_lost_and_found(repository):
    run = with_fault(repository, "fixity", "alter")
    run.backfill_with("download")
    run.remove("/scan")
    run.backfill_with("download")
    assert run.faults() == ["DATA001 /scan", "DATA002 /scan"]

    run.put_back("/scan")
    run.backfill_with("download")
    assert run.faults() == ["DATA002 /scan"]
    run.backfill_with("fixity")
    assert run.faults() == []


def test_a_lost_file_that_comes_back_damaged_is_never_without_a_finding(repository):
    run = with_fault(repository, "fixity", "remove")
    run.put_back("/scan")
    run.alter("/scan")
    run.skip(DAY)
    assert run.faults() == ["DATA001 /scan"]
    run.skip(CONFIRM + 1)
    assert run.faults() == ["DATA002 /scan"]


def test_the_same_bytes_with_one_more_digest_are_still_damaged(repository):
    run = with_fault(repository, "fixity", "alter")
    run.restart(content={"check": "download"})
    digests = f"<{run.deposited['/scan'].digest}>, <urn:md5:{'0' * 32}>"
    run.write("put", "/scan", f"<> <{PREMIS.hasMessageDigest}> {digests} .")
    run.work()

    assert (run.checked(), run.faults()) == (["/scan"], ["DATA002 /scan"])


def ask_for_a_recheck(run):
    check_again(run.pipeline, SimpleNamespace(parts=lambda *_: (["/0"], True)), "/scan")


def recheck_after_an_event(run):
    run.describe("/scan")
    run.listen()
    ask_for_a_recheck(run)


@pytest.mark.parametrize(
    "cause",
    [
        lambda run: run.upload("/scan"),
        lambda run: run.upload("/scan", "other bytes"),
        lambda run: run.replay("/scan"),
        lambda run: run.hear([("/scan", "Reindex", run.time.true_time())]),
        ask_for_a_recheck,
        recheck_after_an_event,
    ],
    ids=["the same bytes", "other bytes", "replay", "reindex", "recheck", "recheck after an event"],
)
def test_an_open_finding_is_looked_at_again_at_once(repository, cause):
    run = with_fault(repository, "fixity", "alter")
    run.put_back("/scan")
    cause(run)
    run.work()

    assert (run.faults(), run.checked("fixity")) == ([], ["/scan"])


def test_it_resolves_when_the_binary_is_gone_but_not_on_a_passing_404(repository):
    run = with_fault(repository, "download", "remove")
    run.fedora.failing["/scan"] = 404
    run.describe("/scan")
    run.work()
    run.fedora.failing.clear()
    run.skip(CONFIRM + 1)
    assert run.notices() == ["opened DATA001 /scan"]

    run.write("delete", "/scan")
    run.work()
    assert [each.resolution for each in run.findings(State.RESOLVED)] == ["deleted"]
    assert run.status().content.total.files == 3


def test_it_opens_again_on_the_next_check_when_its_rule_is_turned_back_on(repository):
    run = with_fault(repository, "download", "remove")
    for ignored in (["DATA001"], []):
        run.restart(rules={"ignore": ignored})
        run.skip(DAY)

    assert run.notices() == ["opened DATA001 /scan", "resolved DATA001 /scan", "opened DATA001 /scan"]


def test_an_excluded_binary_is_not_read(repository):
    run = with_fault(repository, "download", "remove")
    run.restart(rules={"exclude": ["/scan"]})
    run.work()
    run.skip(100 * DAY)

    assert [each.resolution for each in run.findings(State.RESOLVED)] == ["excluded"]
    assert "/scan" not in run.checked()


def test_empty_and_external_binaries_are_never_read(repository):
    run = with_fault(repository, "fixity", "remove")
    run.upload("/scan", size=0)
    run.upload("/elsewhere")
    run.files["/elsewhere"].is_external = True
    run.run_until_quiet()

    assert (run.faults(), run.reads) == (["FILE009 /scan"], [])
    assert [run.record_of(path)["outcome"] for path in ("/scan", "/elsewhere")] == ["empty", "external"]


@pytest.mark.parametrize("status", [401, 403, 429, 503])
def test_a_refusal_is_no_finding_and_shows(repository, monkeypatch, status):
    monkeypatch.setattr("fcrepo_lint.sources.fedora.throttle.Throttle.overloaded", lambda *_: None)
    run = repository("download")
    run.upload("/scan")
    run.refusing["/scan"] = status
    run.skip(3 * CONFIRM, steps=3)

    assert (run.findings(*State), run.storage_notices, run.record_of("/scan")["outcome"]) == ([], [], "unchecked")
    assert ("asks for a login" if status == 401 else f"answered {status}") in run.record_of("/scan")["error"]
    assert "The content of 1 binary could not be checked; `fcrepo-lint content` says why." in run.status().troubles


def test_a_tiny_binary_does_not_show_that_the_storage_is_there(repository):
    run = repository("download", count=0)
    run.upload("/tiny", size=4095)
    run.upload("/scan")
    run.remove("/scan")
    run.skip(3 * CONFIRM, steps=3)
    assert run.findings(*State) == []
    assert "nor were those of any other binary" in run.record_of("/scan")["error"]

    run.upload("/large", size=4096)
    run.skip(6 * CONFIRM, steps=4)
    assert run.faults() == ["DATA001 /scan"]


def test_copies_of_one_lost_file_are_no_outage_where_fedora_stores_them_once(repository):
    run = repository("download", count=1, major=4)
    copies = [f"/copy{number}" for number in range(5)]
    for path in copies:
        run.upload(path, "the same")
    run.remove(*copies)
    run.work()
    run.skip(CONFIRM + 1)

    assert (len(run.faults()), run.storage_notices) == (5, [])


@on_both_databases
def test_when_most_files_are_away_there_is_one_notice_and_no_finding(repository):
    run = repository("download", count=8, every="1h")
    run.remove(*(f"/{number}" for number in range(7)))
    run.skip(2 * 3600, steps=8)
    run.restart()
    run.skip(3600, steps=2)
    assert (run.findings(*State), run.storage_notices) == ([], ["storage.unavailable"])
    assert "Fedora's storage is unavailable, so content is not being checked." in run.status().troubles
    assert run.backfill_with("download").unchecked == 8

    run.put_back(*(f"/{number}" for number in range(1, 7)))
    run.skip(3600, steps=12)
    assert (run.notices(), run.storage_notices[1:]) == (["opened DATA001 /0"], ["storage.recovered"])


def test_a_404_for_what_is_still_listed_is_an_outage_and_one_for_what_was_purged_is_not(repository):
    run = repository("download", count=6, every="1h")
    for number in range(3):
        run.write("purge", f"/{number}", is_announced=False)
    run.skip(2 * 3600, steps=8)
    assert (run.storage_notices, run.status().content.total.files) == ([], 3)

    run.fedora.failing = dict.fromkeys(["/3", "/4", "/5"], 404)
    run.skip(2 * 3600, steps=4)
    assert (run.storage_notices, run.status().content.total.files) == (["storage.unavailable"], 3)


def test_a_suspicion_from_just_before_an_outage_is_dropped(repository):
    run = repository("download")
    run.upload("/scan")
    run.remove("/scan")
    run.work()
    run.remove("/0", "/1", "/2")
    run.skip(CONFIRM + 1)

    assert (run.findings(*State), run.storage_notices) == ([], ["storage.unavailable"])


def test_a_file_that_is_cut_short_does_not_make_the_storage_come_and_go(repository):
    run = repository("download", count=8)
    run.remove("/0", "/1", "/2", "/3")
    run.upload("/scan")
    run.files["/scan"].size = 1234
    run.work()
    run.skip(CONFIRM + 1)

    assert (run.faults(), run.storage_notices) == (["DATA001 /scan"], [])


def test_storage_that_has_just_gone_away_is_not_called_back_at_once(repository):
    run = repository("download")
    run.upload("/scan")
    run.remove("/0", "/1", "/2", "/scan")
    run.work()
    assert run.checked().count("/0") == 2  # Its last byte and its first, in one sample.

    run.put_back("/0", "/1", "/2", "/scan")
    run.skip(CONFIRM + 1)
    assert run.storage_notices == ["storage.unavailable", "storage.recovered"]


def test_a_site_rule_that_reads_a_sets_files_does_not_take_the_set_for_a_binary(repository, tmp_path):
    (shapes := tmp_path / "site.ttl").write_text(
        f"""@prefix sh: <http://www.w3.org/ns/shacl#> .
        <urn:example:Sized> a sh:NodeShape ; sh:targetSubjectsOf <{PCDM.hasFile}> ;
          sh:property [ sh:path ( <{PCDM.hasFile}> <urn:fcrepo-lint:view:storedSize> ) ; sh:minCount 1 ] ."""
    )
    run = repository("download", count=1)
    run.write("put", "/set", f"<> <{PCDM.hasFile}> <0> .")
    run.restart(rules={"shapes": [str(shapes)]})

    assert "Sized" not in [each.rule for each in run.fresh_check()]
    assert run.checked() == ["/0"]


def test_check_does_not_pass_a_binary_whose_content_check_broke_off(repository, monkeypatch):
    run = repository("download")
    monkeypatch.setattr(ContentChecker, "check", Mock(side_effect=Failure("Something else went wrong.")))
    results = check_urls([BASE], run.pipeline.settings, run.pipeline.linter, lambda *_: None, recursive=True)

    assert sum(isinstance(each, Failure) for each in results) == 3


def replace_unheard(run):
    run.upload("/scan", "other bytes", is_announced=False)
    return run.begin_checks()


def find_sound_meanwhile(run):
    under_way = run.begin_checks()
    run.put_back("/scan")
    run.check_content()
    return under_way


@pytest.mark.parametrize("clear", [replace_unheard, find_sound_meanwhile])
def test_a_suspicion_that_is_cleared_during_a_check_of_the_description_opens_nothing(repository, clear):
    run = repository("download")
    run.upload("/scan")
    run.remove("/scan")
    run.work()
    for _ in range(CONFIRM + 1):
        run.time.elapsed += 1
        run.listen()
    with run.store.writing() as db:
        inbox.add(db, [Task(path="/scan")], run.store.clock.now())
    outcomes = clear(run)
    run.listen()
    run.record(outcomes)
    run.work()

    assert (run.notices(), run.findings(*State)) == ([], [])


def test_a_404_for_a_binary_that_is_still_listed_does_not_resolve_its_finding(repository):
    run = with_fault(repository, "download", "remove")
    run.fedora.failing["/scan"] = 404
    ask_for_a_recheck(run)
    run.skip(3 * CONFIRM, steps=6)
    assert run.notices() == ["opened DATA001 /scan"]

    run.fedora.failing.clear()
    run.write("purge", "/scan")
    run.work()
    run.skip(3 * CONFIRM, steps=6)
    assert [each.resolution for each in run.findings(State.RESOLVED)] == ["deleted"]


@on_both_databases
def test_a_backfill_asks_the_store_only_for_faults_that_are_there(repository, monkeypatch):
    run = with_fault(repository, "download", "remove")
    for ignored in (["DATA001"], []):
        run.restart(content={"check": "off"}, rules={"ignore": ignored})
        run.work()
    monkeypatch.setattr(records, "faults_of", asked := Mock(wraps=records.faults_of))
    run.backfill()

    assert ({call.args[1] for call in asked.call_args_list}, run.faults()) == ({"/scan"}, ["DATA001 /scan"])
