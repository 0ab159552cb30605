"""What a check from Fedora's storage may do to the store, and what it must leave to a check over HTTP."""

import pytest
from sqlalchemy import select

from fcrepo_lint.config.content import ContentSettings
from fcrepo_lint.model.dependencies import HAS_FILE, FetchedSummary
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.model.source import DELETED, Summary
from fcrepo_lint.model.storage import StorageCheck
from fcrepo_lint.recording.storage_recorder import Disk, StorageRecorder
from fcrepo_lint.store import dependencies, jobs, resources
from fcrepo_lint.store.tables import inbox
from support.servers import on_both_databases

SET, FILE = Summary(lists_files=True), Summary(types=frozenset({"urn:File"}))
READ_AT = 100
CHECKS = [
    StorageCheck(
        "/set",
        is_binary=False,
        is_judged=True,
        summaries=[("/set", resources.encode(SET)), ("/file", resources.encode(FILE))],
        dependencies=[("/file", HAS_FILE, resources.fingerprint(FILE), False)],
    ),
    StorageCheck(
        "/file", is_binary=True, is_judged=True, content=(5, "f"), summaries=[("/file", resources.encode(FILE))]
    ),
]


def record(store, replaces_before=0):
    """Gives the paths that were queued, and what the store then holds."""
    with store.writing() as connection:
        job = jobs.create(connection, "key", Origin.BACKFILL, Scope(paths=["/"]), READ_AT)
    disk = Disk(true_at=READ_AT, replaces_before=replaces_before, node_of=lambda _: None)
    for check in (*CHECKS, *CHECKS):
        StorageRecorder(store, job, ContentSettings(), disk).commit([check])
    with store.reading() as connection:
        assert jobs.find(connection, "key").total == 2
        known = resources.load(connection, ["/set", "/file"])
        return set(connection.scalars(select(inbox.c.path))), {
            path: (each.summary, each.checked_at) for path, each in known.items()
        }


def remember(store, path, summary, at):
    with store.writing() as connection:
        resources.remember(connection, {path: FetchedSummary(summary, at)}, {})
        resources.mark_checked(connection, {path: at})


@on_both_databases
def test_healthy_checks_are_stored_once_with_their_dependencies(store):
    assert record(store) == (set(), {"/set": (SET, READ_AT), "/file": (FILE, READ_AT)})
    with store.reading() as connection:
        assert dependencies.referrers(connection, "/file") == ["/set"]


def test_a_later_live_check_stands_and_what_rests_on_it_goes_to_fedora(store):
    remember(store, "/file", DELETED, READ_AT + 1)

    assert record(store) == ({"/set"}, {"/file": (DELETED, READ_AT + 1)})


@pytest.mark.parametrize("is_under_other_rules", [False, True])
def test_an_earlier_check_that_differs_is_replaced_only_if_other_rules_explain_that(store, is_under_other_rules):
    remember(store, "/file", Summary(), READ_AT - 10)

    queued, known = record(store, replaces_before=READ_AT - 5 if is_under_other_rules else 0)

    assert (queued, known["/file"][0]) == ((set(), FILE) if is_under_other_rules else ({"/set", "/file"}, Summary()))
