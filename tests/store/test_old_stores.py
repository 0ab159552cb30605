"""What users have stored opens, whole, in every later release. Never change these files; add one for each new schema."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
import sqlalchemy as sa

from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.jobs.backfill import plan_backfill
from fcrepo_lint.jobs.run import JobRun
from fcrepo_lint.model.findings import State
from fcrepo_lint.rdf.vocabulary import PCDMWORKS
from fcrepo_lint.store import inbox, jobs, journal, outbox, resources
from fcrepo_lint.store.backend import schema
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.tables import metadata
from support.servers import on_both_databases

FOLDER = Path(__file__).parents[1] / "data" / "stores"
STORES = sorted(FOLDER.glob("????.sql"))
MIGRATIONS = Path(schema.__file__).parents[1] / "migrations"
SINKS = [{"type": "file", "path": "unused"}, {"type": "slack", "url": "http://127.0.0.1:9/"}]


def contents(file):
    with closing(sqlite3.connect(file)) as db:
        db.row_factory = sqlite3.Row
        tables = [
            name
            for (name,) in db.execute("select name from sqlite_master where type = 'table'")
            if name in metadata.tables
        ]
        return {table: [dict(row) for row in db.execute(f"select * from {table}")] for table in tables}


def restore(dump, file):
    with closing(sqlite3.connect(file)) as db:
        db.executescript(dump.read_text(encoding="utf-8"))


def copy_to_postgresql(file, revision, url):
    """The tables are made by that release's own migration."""
    engine = sa.create_engine(url.replace("postgresql:", "postgresql+psycopg:"), poolclass=sa.NullPool)
    with engine.begin() as db:
        schema.migrate(db, revision)
        for name, rows in contents(file).items():
            table = sa.Table(name, sa.MetaData(), autoload_with=db)
            if rows:
                db.execute(table.insert(), rows)
            if (key := table.autoincrement_column) is not None:
                sequence = sa.func.pg_get_serial_sequence(name, key.name)
                db.execute(sa.select(sa.func.setval(sequence, sa.func.max(key))))


def test_every_schema_has_a_store():
    """All but the newest, which may still change: a dump is made by the release that wrote it."""
    revisions = sorted(file.name[:4] for file in (MIGRATIONS / "versions").glob("*.py"))

    assert [store.stem for store in STORES] in (revisions[:-1], revisions)


@pytest.mark.parametrize("dump", STORES, ids=lambda file: file.stem)
def test_it_opens_whole(dump, tmp_path, cli):
    file = tmp_path / "fcrepo-lint.db"
    restore(dump, file)
    before, said = contents(file), json.loads(dump.with_suffix(".json").read_text(encoding="utf-8"))

    store = Store.open(StoreSettings(url=f"sqlite:///{file}"))

    for table, rows in contents(file).items():
        assert before.get(table, True), f"The fixture's {table} is empty."
        assert all(old.items() <= new.items() for old, new in zip(before.get(table, rows), rows, strict=True))
    for typed, answer in said.items():
        now = json.loads(cli(*typed.split(), "--format", "json").stdout)
        assert all(old.items() <= new.items() for old, new in zip(answer, now, strict=True))
    with store.writing() as db:
        assert len(list(journal.between(db, None, None))) == len(before["journal"])
        assert len(resources.load(db, (row["path"] for row in before["resources"]))) == len(before["resources"])
        assert [notice.as_json()["data"]["rule"] for _, notice in outbox.waiting(db, "webhook", 1)]
        (job,) = jobs.every(db).values()
        assert inbox.take(db, 1e10, 10, job.id)


@on_both_databases
def test_work_that_the_first_release_left_under_way_goes_on_and_nothing_is_sent_twice(simulate, store_url, tmp_path):
    """Each resource is an empty set, named for its finding's state. A backfill of /shelf has got as far as /shelf/a."""
    file = tmp_path / "store.db"
    restore(FOLDER / "0001-under-way.sql", file)
    before = contents(file)
    if store_url.startswith("postgresql"):
        copy_to_postgresql(file, "0001", store_url)
    shelf, waived = ["/shelf/a", "/shelf/b", "/shelf/c"], ["/waived-at-once", "/waived-later"]
    unwaived = ["/open", "/pending", *shelf, "/undelivered"]

    world = simulate(sinks=SINKS)
    for table in before.keys() - {"facts", "inbox"}:
        assert world.query(f"select count(*) from {table}") == [(len(before[table]),)], table
    assert {(each.id, each.state) for each in world.findings(*State)} == {
        (row["id"], row["state"]) for row in before["findings"]
    }
    world.fedora.create("/shelf", "object")
    for path in [*unwaived, *waived, "/resolved"]:
        world.fedora.create(path, "set")
    world.fedora.toggle_type("/resolved", PCDMWORKS.FileSet)
    plan, _ = plan_backfill(world.pipeline, ["/shelf"], None, restart=False)
    world.runs.append(run := JobRun(world.pipeline, plan.key, plan.origin, plan.scope))
    run.seed(plan.seeds)
    world.run_until_quiet()
    world.backfill()

    assert run.is_resumed
    assert (run.job.checked, run.job.opened) == (4, 3)
    assert world.faults() == [f"SET001 {path}" for path in unwaived]
    assert world.faults(State.WAIVED) == [f"SET001 {path}" for path in waived]
    ids = {row["number"]: row["id"] for row in before["notices"]}
    for sink in ("file", "slack"):
        news = [f"opened SET001 {path}" for path in unwaived if path != "/open"]
        assert sorted(world.notices(sink)) == [*news, "resolved SET001 /resolved"]
        undelivered = {ids[row["notice"]] for row in before["outbox"] if row["sink"] == sink}
        assert len(undelivered & {notice.id for notice in world.heard[sink]}) == 3

    world.heard.clear()
    for path in ["/open", *waived]:
        world.write("toggle_type", path, PCDMWORKS.FileSet)
    world.run_until_quiet()

    for sink in ("file", "slack"):
        assert sorted(world.notices(sink)) == ["resolved SET001 /open", "resolved SET001 /waived-later"]


@pytest.mark.parametrize(
    ("change", "resolved"),
    [
        ("delete from outbox; delete from notices", ["/waived-at-once", "/waived-later"]),
        # Only a notice that was never delivered outlasts the pruning.
        (
            "delete from notices where number not in (select notice from outbox); update notices set created_at = 0",
            ["/waived-at-once", "/waived-later"],
        ),
        ("update findings set opened_at = 0 where path = '/waived-at-once'", ["/waived-later"]),
    ],
)
def test_an_old_waived_finding_is_announced_as_resolved_unless_it_surely_never_opened(
    simulate, tmp_path, change, resolved
):
    restore(FOLDER / "0001-under-way.sql", tmp_path / "store.db")
    with closing(sqlite3.connect(tmp_path / "store.db")) as db:
        db.executescript(change)
    world = simulate()

    for path in ("/waived-at-once", "/waived-later"):
        world.write("create", path, "object")
    world.work()

    assert sorted(each for each in world.notices() if "waived" in each) == [f"resolved SET001 {at}" for at in resolved]
