"""RHEL 9 has SQLite 3.34, which lacks RETURNING."""

import re
import sqlite3
from pathlib import Path

import pytest
from sqlalchemy import Engine, event

import fcrepo_lint
from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.service.lease import Lease
from fcrepo_lint.service.tidy import Tidier
from fcrepo_lint.store.database import Store


@pytest.fixture
def statements(monkeypatch):
    """SQLAlchemy is told that this is 3.34, since it adds RETURNING by itself to some statements for a later one."""
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 34, 1))
    sent = set()

    def note(connection, cursor, sql, *_):
        sent.add(sql)

    event.listen(Engine, "before_cursor_execute", note)
    yield sent
    event.remove(Engine, "before_cursor_execute", note)


def test_no_statement_in_the_life_of_a_finding_uses_returning(statements, simulate):
    world = simulate(timing={"confirm": 1})
    world.write("create", "/set", "set")
    with Lease(world.store, "job").held():
        world.backfill()
    waiver, _ = world.waiving.grant(Waiver(rule="SET001", under="/", reason="Known.", created_at=0))
    world.waiving.end([waiver])
    world.write("delete", "/set")
    world.sweep()
    Tidier(world.runtime).tidy()

    written = {match[1] for sql in statements if (match := re.match(r"INSERT INTO (\w+)", sql))}
    assert written >= {"inbox", "findings", "notices", "outbox", "jobs", "waivers", "leases"}
    assert [sql for sql in statements if "RETURNING" in sql.upper()] == []


def test_no_other_statement_asks_for_returning():
    asking = re.compile(r"\.returning\(|\.return_defaults\(|^[^#\n]*\bRETURNING\b", re.MULTILINE)
    sources = list(Path(fcrepo_lint.__file__).parent.rglob("*.py"))

    assert sources
    assert [file.name for file in sources if asking.search(file.read_text())] == []


def test_a_sqlite_before_3_30_is_refused_with_the_cause(store_url, tmp_path, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version", "3.29.0")
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 29, 0))
    with pytest.raises(Failure, match=r"has SQLite 3\.29\.0, and the store needs 3\.30 or later"):
        Store.open(StoreSettings(url=store_url))
    assert list(tmp_path.iterdir()) == []

    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 30, 0))
    Store.open(StoreSettings(url=store_url)).close()
