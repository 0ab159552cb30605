import pytest

from fcrepo_lint.model.errors import Failure
from fcrepo_lint.service.loops import Signals, Supervisor, backoff


def test_a_loop_that_dies_stops_the_others():
    signals = Signals()

    def run():
        with Supervisor(signals) as supervisor:
            supervisor.start({"healthy": signals.stopping.wait, "broken": lambda: 1 / 0})
            assert signals.stopping.wait(30)

    with pytest.raises(Failure, match="loops died"):
        run()


def test_backoff_doubles_up_to_its_limit():
    assert backoff(1, 60) <= 0.5 < backoff(2, 60) <= 1 < backoff(3, 60)
    assert 48 <= backoff(100_000, 60) <= 60
