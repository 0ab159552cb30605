"""How much has been checked, as `status` and the page say it."""

import json
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from fcrepo_lint.model.coverage import Coverage
from fcrepo_lint.store.counts import coverage
from support.servers import on_both_databases


@pytest.fixture
def world(simulate):
    made = simulate()
    for name in "abc":
        made.write("put", f"/{name}", "<> a pcdm:Object .", is_announced=False)
    return made


@on_both_databases
def test_only_a_pass_over_the_whole_repository_counts_as_one(world):
    assert world.status().coverage == Coverage(checked=0, unchecked=0, last_full_pass_at=None)

    world.backfill("/a")
    assert world.status().coverage == Coverage(checked=1)
    world.backfill(since=time.time() - 3600)
    assert world.status().coverage.last_full_pass_at is None

    world.backfill()
    assert world.status().coverage == Coverage(checked=4, last_full_pass_at=world.totals[-1].finished_at)
    world.write("delete", "/c")
    world.sweep()
    assert world.status().coverage == Coverage(checked=3, last_full_pass_at=world.totals[-1].finished_at)


def test_a_large_store_is_not_counted_each_time_that_someone_asks(world, monkeypatch):
    monkeypatch.setattr(coverage, "_FEW", 2)
    world.backfill()
    world.write("put", "/d", "<> a pcdm:Object .")
    world.run_until_quiet()

    assert world.status().coverage.checked == 4
    coverage.recount(world.store)
    assert world.status().coverage.checked == 5


def test_a_store_from_the_first_release_keeps_its_full_pass_and_a_new_one_says_it_has_had_none(cli, tmp_path):
    (tmp_path / "fcrepo-lint.db").touch()
    assert "No backfill or sweep has yet checked the whole repository" in cli("status").stdout

    with closing(sqlite3.connect(tmp_path / "old.db")) as old:
        old.executescript((Path(__file__).parents[1] / "data/stores/0001.sql").read_text())
    shown = cli("status", "--format", "json", env={"FCREPO_LINT_STORE__URL": "sqlite:///old.db"}).stdout
    assert json.loads(shown)["coverage"]["last_full_pass_at"] == "2026-12-20T04:13:23.388Z"
