import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import bindparam, inspect, select, text

from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.model.dependencies import FetchedSummary
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.source import Summary
from fcrepo_lint.model.tasks import Event, Reason, Task
from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.store import findings, inbox, leases, resources
from fcrepo_lint.store.backend import schema
from fcrepo_lint.store.backend.sql import AMONG, rows_among
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.tables import metadata
from fcrepo_lint.util.errors import Failure
from support.notices import stored_finding
from support.servers import on_both_databases


@pytest.fixture
def db(store):
    with store.writing() as connection:
        yield connection


def taken(db, now):
    return [task.path for task in inbox.take(db, now, 10)]


@on_both_databases
def test_the_migrations_make_the_tables_that_the_code_uses_and_that_a_new_store_has(db):
    new = layout(db)
    for table in inspect(db).get_table_names():
        db.exec_driver_sql(f"drop table {table}")

    schema.migrate(db)

    assert compare_metadata(MigrationContext.configure(db), metadata) == []
    assert layout(db) == new


def layout(db):
    """With what Alembic's own comparison leaves out, such as the order of columns, and collations."""
    if db.dialect.name == "sqlite":
        queries = [
            "select name, sql like '%WITHOUT ROWID%', sql like '%AUTOINCREMENT%' from sqlite_master",
            "select sql from sqlite_master where type = 'index' and sql is not null",
            "select m.name, c.* from sqlite_master m, pragma_table_info(m.name) c where m.type = 'table'",
        ]
    else:
        queries = [
            "select indexdef from pg_indexes where schemaname = 'public'",
            """select table_name, ordinal_position, column_name, data_type, is_nullable, column_default, collation_name
                from information_schema.columns where table_schema = 'public'""",
        ]
    queries.append("select * from alembic_version")
    return [sorted(map(str, db.execute(text(query)))) for query in queries]


@on_both_databases
@pytest.mark.parametrize("count", [0, 1, 1201])
def test_a_query_on_a_list_of_any_length_keeps_its_other_parameters_in_their_places(db, count):
    table = metadata.tables["resources"]
    seen = {f"/it's ?{number}": FetchedSummary(Summary(), number) for number in range(1300)}
    resources.remember(db, seen, {})
    query = select(table.c.path).where(
        table.c.seen_at != 7, table.c.path.in_(AMONG), table.c.seen_at != bindparam("at")
    )

    found = [path for (path,) in rows_among(db, query, list(seen)[:count], at=600)]

    assert sorted(found) == sorted(f"/it's ?{number}" for number in range(count) if number not in (7, 600))


@on_both_databases
def test_a_query_on_a_list_gives_booleans_and_enumerations_as_such(db):
    table = metadata.tables["inbox"]
    inbox.add(db, [Task(path="/a", descend=True, origin=Origin.SWEEP)], now=0)

    for column, value in ((table.c.descend, True), (table.c.origin, Origin.SWEEP)):
        ((found,),) = rows_among(db, select(column).where(table.c.path.in_(AMONG)), ["/a"])
        assert found is value


@on_both_databases
def test_a_burst_is_one_row_due_after_its_last_event(db):
    inbox.add_events(db, [Event(path="/a", actor="first", is_binary=True)], now=0, settle=2)
    inbox.add_events(db, [Event(path="/a"), Event(path="/a", actor="last")], now=1, settle=2)

    assert taken(db, 2.9) == []
    (task,) = inbox.take(db, 3, 10)
    assert (task.path, task.actor, task.is_binary) == ("/a", "last", True)


@on_both_databases
def test_an_endless_burst_is_checked_after_five_settles(db):
    for now in range(11):
        inbox.add_events(db, [Event(path="/a")], now=now, settle=2)

    assert inbox.next_due(db, 10) == 10


@on_both_databases
def test_a_dependent_does_not_jump_ahead_of_its_own_events(db):
    inbox.add_events(db, [Event(path="/a")], now=0, settle=2)
    inbox.add(db, [Task(path="/a"), Task(path="/b")], now=1)

    assert taken(db, 1) == ["/b"]


@on_both_databases
def test_an_event_during_a_check_keeps_the_row(db):
    inbox.add(db, [Task(path="/changed"), Task(path="/quiet")], now=0)
    tasks = inbox.take(db, 0, 10)
    inbox.add_events(db, [Event(path="/changed")], now=1, settle=0)
    assert taken(db, 1) == []

    inbox.finish(db, tasks)

    assert taken(db, 100) == ["/changed"]


@on_both_databases
def test_a_dependent_that_is_queued_during_its_check_keeps_the_row(db):
    inbox.add(db, [Task(path="/a")], now=0)
    tasks = inbox.take(db, 0, 10)
    inbox.add(db, [Task(path="/a")], now=1)

    inbox.finish(db, tasks)

    assert taken(db, 1) == ["/a"]


@on_both_databases
def test_an_event_during_a_check_does_not_wait_for_its_confirmation(db):
    inbox.add(db, [Task(path="/a")], now=0)
    (task,) = inbox.take(db, 0, 10)
    inbox.add_events(db, [Event(path="/a")], now=1, settle=0)

    inbox.check_again(db, task, at=60)

    assert [(each.reason, each.changed_at) for each in inbox.take(db, 1, 10)] == [(Reason.EVENT, 1)]


@on_both_databases
def test_a_row_that_is_queued_for_several_reasons_stays_urgent_and_still_crawls(db):
    inbox.add(db, [Task(path="/a", descend=True)], now=0)
    inbox.add(db, [Task(path="/a", reason=Reason.JOB, job=7)], now=1, backlog=True)

    assert [task.descend for task in inbox.take(db, 1, 10, inbox.URGENT)] == [True]


@on_both_databases
def test_the_worker_takes_over_the_follow_ups_of_a_sweep_that_has_ended(db):
    reasons = {"/crawled": Reason.JOB, "/pending": Reason.CONFIRMATION}
    inbox.add(db, [Task(path=path, reason=why, origin=Origin.SWEEP, job=7) for path, why in reasons.items()], now=0)

    inbox.leave_job(db, 7)
    inbox.drop_backlog(db, 7, 10)

    assert taken(db, 1) == ["/pending"]


@on_both_databases
def test_a_check_that_outlives_its_lease_no_longer_counts(db):
    inbox.add(db, [Task(path="/a")], now=0)
    slow = inbox.take(db, 0, 10)
    inbox.renew(db, slow, 5)
    assert taken(db, inbox.LEASE_SECONDS + 1) == []

    quick = inbox.take(db, inbox.LEASE_SECONDS + 6, 10)

    assert set(inbox.still_held(db, slow + quick)) == set(quick) != set()


@on_both_databases
def test_a_lease_has_one_holder_until_it_runs_out(db):
    assert leases.acquire(db, "job", "a", now=0, seconds=10)
    assert leases.acquire(db, "job", "a", now=5, seconds=10)
    assert not leases.acquire(db, "job", "b", now=14, seconds=10)
    assert leases.acquire(db, "job", "b", now=16, seconds=10)


@on_both_databases
def test_a_failed_transaction_leaves_nothing(store):
    def write_and_fail():
        with store.writing() as db:
            inbox.add(db, [Task(path="/a")], now=0)
            raise KeyError

    with pytest.raises(KeyError):
        write_and_fail()
    with store.writing() as db:
        assert taken(db, 1) == []


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("create table accounts (id)", "some other program's database"),
        ("create table alembic_version (version_num); insert into alembic_version values ('0001')", "some other"),
        (
            "create table unreadable_messages (id); create table alembic_version (version_num);"
            "insert into alembic_version values ('9999')",
            "written by a newer fcrepo-lint",
        ),
        (None, "file is not a database"),
    ],
)
def test_a_file_that_is_not_ours_to_change_is_refused_untouched(tmp_path, script, words):
    file = tmp_path / "other.db"
    if script:
        with closing(sqlite3.connect(file)) as other:
            other.executescript(script)
    else:
        file.write_text("A letter to the librarian. " * 20)
    before = file.read_bytes()

    with pytest.raises(Failure, match=words):
        Store.open(StoreSettings(url=f"sqlite:///{file}"))

    assert file.read_bytes() == before


def test_a_password_with_a_bare_at_sign_is_not_taken_for_a_host():
    with pytest.raises(Failure, match="%40") as raised:
        Store.open(StoreSettings(url="postgresql://lint:a@hunter2@127.0.0.1/lint"))

    assert "hunter2" not in str(raised.value)


def test_a_type_that_only_looks_like_a_prefixed_name_is_remembered_as_it_was(db):
    summary = Summary(types=frozenset({"pcdm:File", PCDM.Object}))

    resources.remember(db, {"/a": FetchedSummary(summary=summary, at=1)}, {})

    assert resources.load(db, ["/a"])["/a"].summary == summary


def test_a_jobs_own_process_leaves_live_work_to_the_worker(db):
    inbox.add(db, [Task(path="/live"), Task(path="/ours", job=7), Task(path="/theirs", job=8)], 1)

    assert [task.path for task in inbox.take(db, 2, 10, inbox.URGENT, 7)] == ["/ours"]
    assert inbox.next_due(db, 2, inbox.URGENT, 7) is None


@on_both_databases
@pytest.mark.parametrize(
    ("text", "found"),
    [("PAGE/ONE", "/page/one"), ("ÉTÉ", "/été"), ("0%", "/100%"), ("_", "/a_b"), ("!", "/so!"), ("\\", "/c\\d")],
)
def test_a_search_takes_any_letter_case_and_no_character_is_special(store, text, found):
    with store.writing() as db:
        findings.save(
            db, [stored_finding(path) for path in ("/page/one", "/été", "/100%", "/100", "/a_b", "/so!", "/c\\d")]
        )

        assert [finding.path for finding in findings.matching(db, findings.Filter(text=text))] == [found]
