"""Which binary's content is checked when, and what is shown of that."""

import csv
import json
import sqlite3
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import pytest

from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.model.content_status import Amount
from fcrepo_lint.output import content_text
from fcrepo_lint.store.content import records
from fcrepo_lint.store.database import Store
from support.servers import on_both_databases

HOUR = 3600


def test_no_bytes_are_read_while_it_is_off(repository):
    run = repository("off")
    run.upload("/scan")
    run.backfill()

    assert run.reads == []
    assert list(content_text.summary(run.status().content)) == [
        "checks are off, so lost or damaged bytes are not noticed"
    ]


def test_a_new_or_replaced_binary_is_checked_and_a_described_one_is_not(repository):
    run = repository("fixity")
    run.upload("/new")
    run.upload("/0", "other bytes")
    run.describe("/1")
    run.wait(1)

    assert sorted(run.checked("fixity")) == ["/0", "/new"]


def test_a_download_check_takes_two_requests(repository):
    run, asked = repository("off"), []
    for check in (run.backfill, lambda: run.backfill_with("download")):
        run.fedora.requests.clear()
        check()
        asked.append(len(run.fedora.requests))

    # The second had to ask for the root again, after its restart.
    assert asked[1] - asked[0] - 1 == 2 * 3


@on_both_databases
def test_each_is_checked_again_after_every_oldest_first_and_spread_out_across_restarts(repository):
    run = repository("download", count=0, every="1h")
    for path in ("/c", "/a", "/d", "/b"):
        run.upload(path)
        run.skip(1)
    run.checked()
    run.restart()
    run.skip(HOUR - 60)
    assert run.reads == []

    run.skip(HOUR / 4, steps=5)
    run.restart()
    run.skip(HOUR / 2, steps=10)
    assert [path for _, _, path in run.reads] == ["/c", "/a", "/d", "/b"]
    assert all(later[0] - earlier[0] >= HOUR / 6 for earlier, later in pairwise(run.reads))


def test_binaries_that_were_met_while_it_was_off_are_checked_once_it_is_on(repository):
    run = repository("off")
    run.restart(content={"check": "download"})
    run.wait(3)
    assert sorted(run.checked()) == ["/0", "/1", "/2"]

    run.restart(content={"check": "fixity"})
    run.wait(3)
    assert sorted(run.checked("fixity")) == ["/0", "/1", "/2"]


def test_a_binary_that_only_an_earlier_release_has_checked_gets_its_turn(repository):
    run = repository("off", count=1)
    with run.store.writing() as db:
        db.exec_driver_sql("update content set size = null, fingerprint = null")
    run.restart(content={"check": "download"})
    run.wait(1)

    assert (run.checked(), run.status().content.checked) == (["/0"], Amount(1, 10_000))


def test_binaries_of_unknown_size_count_against_the_share_of_bytes(repository):
    run = repository("download", count=4)
    with run.store.writing() as db:
        db.exec_driver_sql("update content set size = null, fingerprint = null, checked_at = 0 where path <> '/0'")
    status = run.status().content

    assert status.share(status.checked) == (0.25, 0.25)


def test_what_download_could_not_check_does_not_wait_a_period_for_fixity(repository):
    run = repository("download", count=0)
    run.ignores_range = True
    run.upload("/scan", size=100_000)
    run.skip(48 * HOUR, steps=2)
    assert (run.checked(), run.record_of("/scan")["outcome"]) == (["/scan"], "unchecked")

    run.restart(content={"check": "fixity"})
    run.wait(1)
    assert run.record_of("/scan")["outcome"] == "verified"


def test_a_backfill_of_another_kind_does_not_put_off_the_workers_check(repository):
    run = repository("off", count=0)
    run.ignores_range = True
    run.upload("/scan", size=100_000)
    assert run.backfill_with("download").unchecked == 1

    assert run.query("select due_at from content")[0][0] < run.store.clock.now() + HOUR


@on_both_databases
def test_a_backfill_checks_what_is_due_and_with_the_flag_everything(repository):
    run = repository("download")
    run.upload("/unheard", is_announced=False)
    run.backfill()
    assert set(run.checked()) == {"/unheard"}

    assert run.backfill_with("download").content_checked == 4
    assert sorted(run.checked()) == ["/0", "/1", "/2", "/unheard"]


def test_fixity_keeps_to_its_bytes_a_second_across_a_restart(repository):
    run = repository("fixity", count=0, max_bytes_per_second="1MB")
    for number in range(20):
        run.upload(f"/{number}", size=(1 + number % 3) << 20)
    run.wait(9)
    run.restart()
    run.wait(11)

    # The last began within the 20 seconds, and may be up to 3 MB.
    assert 20 <= sum(run.files[path].size for path in run.checked("fixity")) >> 20 <= 23


@on_both_databases
def test_only_fixity_counts_as_verified_and_only_within_every(repository):
    run = repository("off", every="1h")
    run.backfill_with("fixity")
    run.upload("/large", size=70_000)
    run.upload("/empty", size=0)
    run.backfill_with("download")
    run.upload("/0", "other bytes")
    run.work()
    status = run.status().content
    assert (status.total, status.checked, status.verified) == (Amount(4, 100_000), Amount(3, 90_000), Amount(2, 20_000))
    assert list(content_text.summary(status))[1:] == [
        "checked within 60 minutes: 75% of files, 90% of bytes",
        "verified by fixity: 50% of files, 20% of bytes",
    ]

    run.skip(HOUR)
    assert run.status().content.checked == run.status().content.verified == Amount()


@pytest.mark.parametrize(("rate", "keeps_up"), [(9, True), (8, False)])
def test_status_says_if_a_round_takes_longer_than_every(repository, rate, keeps_up):
    status = repository("fixity", every="1h", max_bytes_per_second=rate).status()

    assert status.content.keeps_up is keeps_up
    assert any("cannot keep up: a round takes 62 minutes" in each for each in status.troubles) is not keeps_up


def test_status_says_if_checks_have_fallen_behind(repository):
    run = repository("download", every="1h")
    run.time.elapsed += 4 * HOUR

    assert "Content checks are 3 hours behind." in run.status().troubles


def test_the_command_exports_the_record(repository, store_url, cli):
    run = repository("fixity", count=1)
    run.restart(content={"check": "off"})
    run.upload("/books/=new")
    run.work()

    def export(*arguments):
        return cli("content", *arguments, env={"FCREPO_LINT_STORE__URL": store_url}).stdout

    checked, new = map(json.loads, export("--format", "jsonl").splitlines())
    assert checked == {
        "path": "/0",
        "resource": "http://localhost:8080/fcrepo/rest/0",
        "size": 10_000,
        "checked_at": checked["verified_at"],
        "kind": "fixity",
        "outcome": "verified",
        "verified_at": checked["checked_at"],
        "digests": [run.files["/0"].digest],
        "findings": [],
        "error": None,
    }
    assert checked["checked_at"].startswith("2027-01-15T")
    assert (new["outcome"], new["checked_at"], new["kind"]) == ("unchecked", None, None)
    header, row = csv.reader(export("--format", "csv", "--under", "/books").lstrip("\ufeff").splitlines())
    assert (header, row[0], row[5]) == (list(checked), "/books/=new", "unchecked")
    assert export().splitlines()[1].split() == ["never", "unchecked", "9.8", "KB", "/books/=new"]


def test_an_upgrade_puts_the_binaries_of_the_first_releases_store_on_the_schedule(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as db:
        db.executescript((Path(__file__).parents[1] / "data/stores/0001.sql").read_text(encoding="utf-8"))
        known = db.execute("select path, summary from resources order by path").fetchall()
    binaries = [path for path, summary in known if "ldp:NonRDFSource" in json.loads(summary).get("types", ())]

    with closing(Store.open(StoreSettings(url=f"sqlite:///{tmp_path}/old.db"))) as store, store.reading() as db:
        assert [each.path for each in records.under(db, "/")] == binaries
    assert 0 < len(binaries) < len(known)
