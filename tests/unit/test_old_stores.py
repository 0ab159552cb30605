"""What users have stored opens, whole, in every later release. Never change these files; add one for each new schema."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.store import inbox, jobs, journal, outbox, resources
from fcrepo_lint.store.backend import schema
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.tables import metadata

STORES = sorted((Path(__file__).parents[1] / "data" / "stores").glob("*.sql"))


def contents(file):
    with closing(sqlite3.connect(file)) as db:
        db.row_factory = sqlite3.Row
        tables = [
            name
            for (name,) in db.execute("select name from sqlite_master where type = 'table'")
            if name in metadata.tables
        ]
        return {table: [dict(row) for row in db.execute(f"select * from {table}")] for table in tables}


def test_every_schema_has_a_store():
    revisions = (Path(schema.__file__).with_name("migrations") / "versions").glob("*.py")

    assert [store.stem for store in STORES] == sorted(file.name[:4] for file in revisions)


@pytest.mark.parametrize("dump", STORES, ids=lambda file: file.stem)
def test_it_opens_whole(dump, tmp_path, cli):
    file = tmp_path / "fcrepo-lint.db"
    with closing(sqlite3.connect(file)) as db:
        db.executescript(dump.read_text(encoding="utf-8"))
    before, said = contents(file), json.loads(dump.with_suffix(".json").read_text(encoding="utf-8"))

    store = Store.open(StoreSettings(url=f"sqlite:///{file}"))

    for table, rows in contents(file).items():
        assert before.get(table, True), f"The fixture's {table} is empty."
        assert all(old.items() <= new.items() for old, new in zip(before.get(table, rows), rows, strict=True))
    for command, answer in said.items():
        now = json.loads(cli(*command.split(), "--format", "json").stdout)
        assert all(old.items() <= new.items() for old, new in zip(answer, now, strict=True))
    with store.writing() as db:
        assert len(list(journal.between(db, None, None))) == len(before["journal"])
        assert len(resources.load(db, (row["path"] for row in before["resources"]))) == len(before["resources"])
        assert [notice.as_json()["data"]["rule"] for _, notice in outbox.waiting(db, "webhook", 1)]
        (job,) = jobs.every(db).values()
        assert inbox.take(db, 1e10, 10, job.id)
