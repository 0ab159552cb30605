import pytest

from support.content_simulation import ContentSimulation


@pytest.fixture
def repository(monkeypatch, store_url):
    """Takes a kind of check, and gives a simulation with binaries /0, /1 and so on, each checked once."""
    made = []

    def make(check, count=3, major=6, **content):
        timing = {"sweep_requests_per_second": 1000}
        made.append(
            run := ContentSimulation(monkeypatch, store_url, major, content={"check": check} | content, timing=timing)
        )
        for number in range(count):
            run.upload(f"/{number}")
        run.wait(1)
        run.checked()
        return run

    yield make
    for each in made:
        each.close()
