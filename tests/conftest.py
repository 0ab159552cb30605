import os
import subprocess

import pytest
from hypothesis import HealthCheck, settings

from devtools.worker import COMMAND, clean_environment
from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.store.database import Store
from support.receiver import Receiver

# The same examples on every run. HYPOTHESIS_PROFILE=long tries many more, and other ones each time.
_unhurried = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_unhurried)
settings.register_profile("long", max_examples=2000, **_unhurried)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


@pytest.fixture(autouse=True)
def _without_the_users_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("FCREPO_LINT_")]:
        monkeypatch.delenv(name)


@pytest.fixture
def cli(tmp_path):
    """Runs the installed command in an empty folder."""

    def run(*arguments, env=None, stdin=""):
        result = subprocess.run(
            [COMMAND, *map(str, arguments)],
            cwd=tmp_path,
            env=clean_environment() | (env or {}),
            input=stdin,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert "Traceback" not in result.stderr
        return result

    return run


@pytest.fixture
def store(tmp_path):
    opened = Store.open(StoreSettings(url=f"sqlite:///{tmp_path}/store.db"))
    yield opened
    opened.close()


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server
