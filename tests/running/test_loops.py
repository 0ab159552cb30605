import pytest

from fcrepo_lint.running.loops import LoopControl, Supervisor, backoff
from fcrepo_lint.util.errors import Failure


def test_a_loop_that_dies_stops_the_others():
    control = LoopControl()

    def run():
        with Supervisor(control) as supervisor:
            supervisor.start({"healthy": control.stopping.wait, "broken": lambda: 1 / 0})
            assert control.stopping.wait(30)

    with pytest.raises(Failure, match="A thread crashed"):
        run()


def test_backoff_doubles_up_to_its_limit():
    assert backoff(1, 60) <= 0.5 < backoff(2, 60) <= 1 < backoff(3, 60)
    assert 48 <= backoff(100_000, 60) <= 60
