import gc
import os
import shutil
import tempfile
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest
import structlog
import trustme
from cryptography import x509
from cryptography.hazmat.primitives.serialization import BestAvailableEncryption, load_pem_private_key, pkcs12
from hypothesis import HealthCheck, settings

from devtools.worker import COMMAND, Launcher, LocalWorker, clean_environment
from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.lint import prefilter
from fcrepo_lint.store.database import Store
from support.commands import ForkingLauncher
from support.receiver import Receiver
from support.servers import LocalPostgres, need
from support.simulation import Simulation

# The same examples on every run. HYPOTHESIS_PROFILE=long tries many more, and other ones each time.
_unhurried = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_unhurried)
settings.register_profile("long", max_examples=2000, **_unhurried)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_collection_finish():
    """Python would otherwise look through all the modules and tests for garbage again and again."""
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


def pytest_collection_modifyitems(items):
    """xdist hands out its groups first, and then the rest in order. A long test must not be the last to begin."""
    if os.environ.get("PYTEST_XDIST_WORKER"):
        items.sort(key=lambda item: not item.get_closest_marker("servers"))


@pytest.fixture(autouse=True)
def _without_the_users_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("FCREPO_LINT_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session", autouse=True)
def _with_plain_log():
    """The default renderer takes most of a second over each traceback."""
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.format_exc_info,
            structlog.processors.KeyValueRenderer(),
        ]
    )


@pytest.fixture(scope="session", autouse=True)
def _with_shared_prefilters():
    """Hundreds of tests make a Linter, nearly all with the same built-in shapes."""
    made, make = {}, prefilter.Prefilter

    def shared(entries):
        key = tuple((entry.rule.code, entry.node) for entry in entries)
        return made.get(key) or made.setdefault(key, make(entries))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prefilter, "Prefilter", shared)
        yield


@pytest.fixture(scope="session", autouse=True)
def launcher():
    with closing(ForkingLauncher()) as forking, pytest.MonkeyPatch.context() as patch:
        patch.setattr(LocalWorker, "launcher", forking)
        yield forking


@pytest.fixture
def cli(tmp_path, launcher):
    """Runs the command in an empty folder. With `installed`, it starts in a new interpreter, as a user's does."""

    def run(*arguments, env=None, stdin="", installed=False):
        result = (Launcher() if installed else launcher).run(
            [COMMAND, *map(str, arguments)],
            cwd=tmp_path,
            env=clean_environment() | (env or {}),
            stdin=stdin,
            timeout=120,
        )
        assert "Traceback" not in result.stderr
        return result

    return run


@pytest.fixture(scope="session")
def open_folder():
    """One that a server can reach after giving up root."""
    with tempfile.TemporaryDirectory(prefix="fcrepo-lint-test-") as name:
        Path(name).chmod(0o777)
        yield Path(name)


@pytest.fixture(scope="session")
def postgres(open_folder):
    need(shutil.which("initdb") or list(Path("/usr/lib/postgresql").glob("*/bin/initdb")), "PostgreSQL")
    with LocalPostgres(open_folder / "postgres") as server:
        yield server


@pytest.fixture
def store_url(request, tmp_path):
    """SQLite, unless the test is marked `on_both_databases`."""
    is_postgres = getattr(request, "param", None) == "postgresql"
    return request.getfixturevalue("postgres").new_database() if is_postgres else f"sqlite:///{tmp_path}/store.db"


@pytest.fixture(scope="session")
def empty_store_file(tmp_path_factory):
    file = tmp_path_factory.mktemp("empty") / "store.db"
    Store.open(StoreSettings(url=f"sqlite:///{file}")).close()
    return file


def _copy_unless_there(empty_store, store_url):
    """A copy of an empty store takes far less time than the migrations do."""
    if store_url.startswith("sqlite:///") and not (file := Path(store_url.removeprefix("sqlite:///"))).exists():
        shutil.copyfile(empty_store, file)


@pytest.fixture
def store(store_url, empty_store_file):
    _copy_unless_there(empty_store_file, store_url)
    opened = Store.open(StoreSettings(url=store_url))
    yield opened
    opened.close()


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """A private CA, and what a server at 127.0.0.1 needs to be trusted by it."""
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    leaf = authority.issue_cert("127.0.0.1")
    files = SimpleNamespace(ca=str(folder / "ca.pem"), pem=folder / "server.pem", keystore=folder / "server.p12")
    authority.cert_pem.write_to_path(files.ca)
    leaf.private_key_and_cert_chain_pem.write_to_path(files.pem)
    key, certificate = (
        load_pem_private_key(leaf.private_key_pem.bytes(), None),
        x509.load_pem_x509_certificate(leaf.cert_chain_pems[0].bytes()),
    )
    files.keystore.write_bytes(
        pkcs12.serialize_key_and_certificates(b"server", key, certificate, None, BestAvailableEncryption(b"password"))
    )
    return files


@pytest.fixture
def receiver():
    with Receiver() as server:
        yield server


@pytest.fixture
def simulate(monkeypatch, store_url, empty_store_file):
    """Takes a major version of Fedora, and tables of settings."""
    made = []

    def simulation(*arguments, **tables):
        _copy_unless_there(empty_store_file, store_url)
        made.append(Simulation(monkeypatch, store_url, *arguments, **tables))
        return made[-1]

    yield simulation
    for each in made:
        each.close()
