"""A message is acknowledged only once it is stored, and only an answered ping shows that the broker is heard."""

from contextlib import nullcontext

import pytest

from fcrepo_lint.events.broker import PREFETCH, BrokerDown, Connection
from fcrepo_lint.events.message import Message
from fcrepo_lint.store import hearing
from fcrepo_lint.store.database import StoreDown
from support.waits import InstantWaits


def event(path):
    return Message({"org.fcrepo.jms.identifier": path, "org.fcrepo.jms.eventType": "Update"}, b"")


class FakeBroker:
    """Gives a batch of messages, or an error, each second. When it has none left, it stops the worker."""

    url = "stomp://broker.test"

    def __init__(self, world):
        self.world, self.batches, self.answers_pings = world, [], True
        # The inbox at each acknowledgement, as another connection to the store saw it.
        self.acknowledged = []
        # Whether the store said that the broker is heard, at each ping and each wait for messages.
        self.seemed_heard = []

    def listen_to(self, *batches):
        self.batches = list(batches)
        self.world.listener.run()

    def subscribe(self):
        pass

    def ping(self):
        self.seemed_heard.append(is_heard(self.world))
        if not self.answers_pings:
            self.world.runtime.signals.stop()
            raise BrokerDown("It stopped answering.")

    def receive(self, seconds):
        self.seemed_heard.append(is_heard(self.world))
        self.world.time.elapsed += 1
        batch = self.batches.pop(0)
        if not self.batches:
            self.world.runtime.signals.stop()
        if isinstance(batch, Exception):
            raise batch
        return batch

    def acknowledge(self, messages):
        self.acknowledged.append((messages, [path for (path,) in self.world.query("select path from inbox")]))


def is_heard(world):
    with world.store.reading() as db:
        return world.store.clock.now() <= hearing.read(db).until


@pytest.fixture
def world(simulate):
    world = simulate()
    world.runtime.signals.stopping = InstantWaits()
    return world


@pytest.fixture
def broker(world, monkeypatch):
    fake = FakeBroker(world)
    monkeypatch.setattr(Connection, "open", lambda *_: nullcontext(fake))
    return fake


def fail_to_commit_events(monkeypatch, times):
    note_event, failures = hearing.note_event, [StoreDown("The disk is full.")] * times

    def note_or_fail(*arguments):
        if failures:
            raise failures.pop()
        note_event(*arguments)

    monkeypatch.setattr(hearing, "note_event", note_or_fail)


@pytest.mark.parametrize("failures", [0, 2])
def test_a_message_is_acknowledged_once_and_only_after_its_commit(world, broker, monkeypatch, failures):
    fail_to_commit_events(monkeypatch, failures)

    broker.listen_to([event("/a")], [])

    assert broker.acknowledged == [([event("/a")], ["/a"])]


def test_a_worker_that_stops_while_the_store_is_down_leaves_the_message_with_the_broker(world, broker, monkeypatch):
    fail_to_commit_events(monkeypatch, 1)

    broker.listen_to([event("/a")])

    assert (broker.acknowledged, world.query("select path from inbox")) == ([], [])


def test_an_unreadable_message_is_kept_and_does_not_hold_up_the_others(world, broker):
    batch = [Message({}, b"not an event"), event("/a")]

    broker.listen_to(batch)

    assert broker.acknowledged == [(batch, ["/a"])]
    assert world.query("select count(*) from unreadable_messages") == [(1,)]


def test_the_broker_is_not_heard_until_its_backlog_has_been_taken(broker):
    backlog = [event("/a")] * PREFETCH

    broker.listen_to(backlog, [event("/b")], [])

    assert broker.seemed_heard == [False, False, False, False, True, True]


def test_a_ping_that_is_not_answered_is_not_taken_for_hearing(world, broker):
    broker.answers_pings = False

    broker.listen_to([])

    assert (broker.seemed_heard, is_heard(world)) == ([False], False)


def test_hearing_ends_with_the_connection(world, broker):
    # Long enough that the last ping would still count.
    world.restart(timing={"confirm": 100})
    world.runtime.signals.stopping = InstantWaits()

    broker.listen_to([], BrokerDown("It hung up."))

    assert (broker.seemed_heard[-1], is_heard(world)) == (True, False)


def test_a_new_connection_does_not_go_on_from_what_a_killed_worker_heard(world, broker):
    world.listener.note_heard(world.store.clock.now())
    assert is_heard(world)

    broker.listen_to([])

    assert broker.seemed_heard == [False, False]
