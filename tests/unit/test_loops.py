from fcrepo_lint.service.loops import Signals, Supervisor, backoff


def test_a_loop_that_dies_stops_the_others():
    signals = Signals()
    supervisor = Supervisor(signals)

    supervisor.start({"healthy": signals.stopping.wait, "broken": lambda: 1 / 0})

    assert signals.stopping.wait(30)
    assert supervisor.has_failed


def test_backoff_doubles_up_to_its_limit():
    assert backoff(1, 60) <= 0.5 < backoff(2, 60) <= 1 < backoff(3, 60)
    assert 48 <= backoff(100_000, 60) <= 60
