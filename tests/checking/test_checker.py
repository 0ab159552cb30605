"""A task stays with its check for as long as that takes, and is free again as soon as the check cannot go on."""

import threading

import pytest

from fcrepo_lint.checking import checker
from fcrepo_lint.checking.inspector import Inspector
from fcrepo_lint.checking.pool import Pool
from fcrepo_lint.model.outcomes import Skipped, Unchecked
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.store import inbox


@pytest.fixture
def world(simulate):
    world = simulate()
    world.write("create", "/set", "set")
    world.listen()
    return world


@pytest.fixture
def run_stalled(world, monkeypatch):
    """Runs a reconciler whose checks stall. Tells whether a task was free after so many seconds, before it stopped."""
    is_over = threading.Event()
    monkeypatch.setattr(Inspector, "inspect", lambda _, task, memory: is_over.wait() and Skipped(task=task))
    monkeypatch.setattr(checker, "DRAIN_SECONDS", 0)

    def run(seconds):
        free = []

        def repeat(name, step, *_):
            for _ in range(seconds):
                step()
                world.time.elapsed += 1
            free.append(has_a_free_task(world))

        monkeypatch.setattr(checker, "repeat", repeat)
        world.pipeline.checker([inbox.URGENT], threads=1).run()
        return free[0]

    yield run
    is_over.set()


def has_a_free_task(world):
    with world.store.reading() as db:
        return inbox.next_due(db, world.store.clock.now()) is not None


def test_a_slow_check_keeps_its_one_lease_until_the_process_stops(world, run_stalled, monkeypatch):
    world.pipeline.circuit_breaker.allows_checks = True
    taken, take = [], inbox.take
    monkeypatch.setattr(inbox, "take", lambda *arguments: taken.append(tasks := take(*arguments)) or tasks)

    was_free = run_stalled(3 * inbox.LEASE_SECONDS)

    assert [task.path for tasks in taken for task in tasks] == ["/set"]
    assert (was_free, has_a_free_task(world)) == (False, True)


def test_nothing_is_taken_while_fedora_is_unavailable(world, run_stalled):
    world.pipeline.circuit_breaker.allows_checks = False

    assert run_stalled(2)


def test_a_check_thread_outlives_a_panic():
    class Panic(BaseException):
        pass

    def inspect(task):
        if task.path == "/bad":
            raise Panic
        return Skipped(task=task)

    finished, outcomes = threading.Event(), []
    pool = Pool(1, inspect, finished)
    for path in ("/bad", "/good"):
        finished.clear()
        pool.submit([Task(path=path)])
        assert finished.wait(10)
        outcomes += pool.collect()
    pool.close()

    assert [type(outcome) for outcome in outcomes] == [Unchecked, Skipped]
    assert "Panic" in outcomes[0].reason


def test_a_process_that_stalls_for_longer_than_a_lease_does_not_take_its_own_task_again(
    world, run_stalled, monkeypatch
):
    world.pipeline.circuit_breaker.allows_checks = True
    next_due, submit, submitted = inbox.next_due, Pool.submit, []

    def after_a_stall(connection, now, *lane):
        world.time.elapsed += 2 * inbox.LEASE_SECONDS
        return next_due(connection, world.store.clock.now(), *lane)

    monkeypatch.setattr(inbox, "next_due", after_a_stall)
    monkeypatch.setattr(
        Pool, "submit", lambda pool, tasks, **how: submitted.extend(tasks) or submit(pool, tasks, **how)
    )

    run_stalled(3)

    assert [task.path for task in submitted] == ["/set"]
