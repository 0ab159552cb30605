from functools import cache

import pytest

from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.lint.linter import Linter
from support.content_simulation import ContentSimulation


@cache
def _linter(rules):
    return Linter(RulesSettings.model_validate_json(rules))


@pytest.fixture
def repository(monkeypatch, store_url, store):
    """Takes a kind of check, and gives a simulation with binaries /0, /1 and so on, each checked once."""
    made = []
    # These tests restart often, with the same rules.
    monkeypatch.setattr("fcrepo_lint.wiring.Linter", lambda rules, limits: _linter(rules.model_dump_json()))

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
