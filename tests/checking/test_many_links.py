"""A resource with many links, whose targets are fetched side by side."""

import threading

import pytest

from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.model.outcomes import Unchecked, embedded_in
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.sources.fedora.client import Answer
from fcrepo_lint.store import inbox, jobs
from fcrepo_lint.store.earlier_checks import StoredChecks
from fcrepo_lint.wiring import Pipeline
from support.fake_fedora import BASE, FakeFedora

MEMBERS = [f"/members/{number:03}" for number in range(200)]


class OrderlyFedora(FakeFedora):
    def triples(self, path, *, with_children):
        return sorted(super().triples(path, with_children=with_children))


@pytest.fixture
def fedora(monkeypatch):
    fedora = OrderlyFedora()
    fedora.install(monkeypatch)
    fedora.create("/collection", "object")
    for member in MEMBERS:
        fedora.create(member, "object")
        fedora.toggle_link("/collection", PCDM.hasMember, member)
    return fedora


@pytest.fixture
def pipeline(store_url):
    opened = Pipeline(
        validated(Settings, {"fedora": {"url": BASE, "concurrency": 3}, "store": {"url": store_url}}, None)
    )
    yield opened
    opened.store.close()


def check_collection(pipeline):
    return Inspector(pipeline.repository, pipeline.linter, pipeline.store.clock).inspect(
        Task(path="/collection"), StoredChecks(pipeline.store)
    )


def test_each_target_costs_one_request_and_faults_among_the_last_are_found(fedora, pipeline):
    fedora.toggle_link("/collection", PCDM.memberOf, "/members/gone")
    fedora.delete(MEMBERS[150])
    fedora.create(MEMBERS[150], "binary")
    fedora.toggle_type(MEMBERS[150], PCDM.File)

    found = [(finding.rule, finding.value) for finding in check_collection(pipeline).findings]

    assert found == [("LINK001", BASE + MEMBERS[150]), ("LINK002", BASE + "/members/gone")]
    # Two of them are for the collection's own lineage.
    assert len(fedora.requests) < len(MEMBERS) + 42


def test_no_binary_is_asked_for_its_bytes_where_the_first_targets_are_of_both_kinds(fedora, pipeline):
    for member in (MEMBERS[3], MEMBERS[150]):
        fedora.delete(member)
        fedora.create(member, "binary")

    check_collection(pipeline)

    assert [method for method, url in fedora.requests if url == BASE + MEMBERS[150]] == ["HEAD"]


def test_as_many_requests_are_under_way_as_the_settings_allow(fedora, pipeline):
    answer, together, threads = fedora.answer, threading.Barrier(3, timeout=30), set()

    def answer_three_at_once(method, url, *rest):
        path = url.removeprefix(BASE)
        if path in MEMBERS[50:]:
            threads.add(threading.get_ident())
        if path in MEMBERS[50:53]:
            together.wait()
        return answer(method, url, *rest)

    fedora.answer = answer_three_at_once

    assert check_collection(pipeline).findings == []
    assert len(threads) == 3


def test_a_target_that_fails_leaves_it_unchecked_and_what_was_learnt_is_kept(fedora, pipeline):
    answer = fedora.answer
    fedora.answer = lambda method, url, *rest: (
        Answer(url=url, status=500, headers={}, types=[]) if MEMBERS[100] in url else answer(method, url, *rest)
    )

    outcome = check_collection(pipeline)

    assert isinstance(outcome, Unchecked)
    assert MEMBERS[100] in outcome.reason
    assert len(outcome.fetched_summaries) > 90


@pytest.mark.parametrize("together", [0, 1, 50])
def test_a_crawl_checks_a_containers_owner_once_and_not_for_every_batch_of_its_children(
    fedora, pipeline, monkeypatch, together
):
    monkeypatch.setattr("fcrepo_lint.checking.embedded_children._MOST_CHECKED_TOGETHER", together)

    def add_file(name):
        if fedora.create(f"/set/files/{name}", "binary"):
            fedora.toggle_type(f"/set/files/{name}", PCDM.File)

    fedora.create("/set", "set")
    fedora.create("/set/files", "direct")
    add_file("a")
    inspector, checked = Inspector(pipeline.repository, pipeline.linter, pipeline.store.clock), []
    recorder = pipeline.recorder
    with pipeline.store.writing() as db:
        job = jobs.create(db, "crawl", Origin.BACKFILL, Scope(paths=["/set"]), pipeline.store.clock.now())
        jobs.add_items(db, job, [Task(path="/set", descend=True)], pipeline.store.clock.now())

    for _ in range(20):
        with pipeline.store.writing() as db:
            tasks = [
                task for lane in (inbox.URGENT, job.id) for task in inbox.take(db, pipeline.store.clock.now(), 1, lane)
            ]
        outcomes = [inspector.inspect(task, StoredChecks(pipeline.store, task.fresh_since)) for task in tasks]
        with pipeline.store.writing() as db:
            recorder.record(db, outcomes, pipeline.store.clock.now())
        checked += [each.task.path for each in (*outcomes, *embedded_in(outcomes))]
        # Children that the owner's check did not see, as with an Indirect container, whose links name other things.
        add_file("b")
        add_file("c")

    assert sorted(checked) == ["/set", "/set/files", "/set/files/a", "/set/files/b", "/set/files/c"]
