"""One process at a time delivers to a sink, or runs a job."""

from types import SimpleNamespace

import pytest

from devtools.processes import wait_for
from fcrepo_lint.service import lease
from fcrepo_lint.service.lease import Lease
from fcrepo_lint.store import leases
from fcrepo_lint.store.inbox import LEASE_SECONDS


@pytest.fixture
def clock(store):
    """It stands still until a test moves it."""
    store.clock = clock = SimpleNamespace(at=0, now=lambda: clock.at, advance_to=lambda _: None)
    return clock


def held(store, at):
    with store.reading() as db:
        return leases.held(db, at)


def test_a_lease_is_renewed_while_the_work_lasts_and_then_given_up(store, clock, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 0.03)
    with Lease(store, "job").held() as is_ours:
        for clock.at in (1, 2):
            wait_for(is_ours, "a renewal", 10)
            with Lease(store, "job").held() as is_theirs:
                assert not is_theirs()

    assert held(store, clock.at) == set()


def test_a_holder_that_was_frozen_knows_its_lease_is_lost_and_leaves_it_to_the_next(store, clock, monkeypatch):
    monkeypatch.setattr(lease, "LEASE_SECONDS", 100 * LEASE_SECONDS)
    with Lease(store, "job").held() as is_ours:
        assert is_ours()
        clock.at = lease.LEASE_SECONDS + 1
        with store.writing() as db:
            assert leases.acquire(db, "job", "another", clock.at, LEASE_SECONDS)
        assert not is_ours()

    assert held(store, clock.at) == {"job"}
