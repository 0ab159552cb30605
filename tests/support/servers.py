"""Which real servers a test runs against."""

import os
import signal
import uuid

import psycopg
import pytest

from devtools.processes import free_port
from devtools.server import LocalServer, answers, listens

FEDORAS = {
    "6": ["6.1.0"],
    "6-manual-versions": ["6.1.0", "-Dfcrepo.autoversioning.enabled=false"],
    # The tests of backfills mostly wait, so they run beside the others.
    "6-for-jobs": ["6.1.0", "-Dfcrepo.autoversioning.enabled=false"],
    # For tests that cover a whole repository, and so need a small one.
    "6-small": ["6.1.0"],
    "6-with-queue": ["6.1.0", "-Dfcrepo.jms.destination.name=topic://fedora,queue://lint"],
    "5": ["5.0.2"],
    "4": ["4.7.5"],
}


def on(*names):
    """The tests of one server run in one process, one after another."""
    marks = {name: [pytest.mark.servers, pytest.mark.xdist_group(f"fedora-{name}")] for name in names}
    return pytest.mark.parametrize("fedora", [pytest.param(name, marks=marks[name]) for name in names], indirect=True)


on_every_fedora = on("6", "5", "4")
# For behaviour that does not depend on the version. The 6s share that load.
on_one_fedora = on("6-manual-versions")
on_both_databases = pytest.mark.parametrize(
    "store_url",
    ["sqlite", pytest.param("postgresql", marks=[pytest.mark.servers, pytest.mark.xdist_group("postgresql")])],
    indirect=True,
)


def need(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed.")


class LocalOpenSearch(LocalServer):
    def __init__(self, folder):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        super().__init__("local-opensearch", folder, HTTP_PORT=port)

    def is_ready(self):
        return answers(f"{self.url}/_cluster/health?wait_for_status=yellow&timeout=1s")


class LocalPostgres(LocalServer):
    # Its "fast" shutdown, which does not wait for clients to leave.
    stop_signal = signal.SIGINT

    def __init__(self, folder):
        port = free_port()
        self._url = f"postgresql://lint:hunter2@127.0.0.1:{port}"
        super().__init__("local-postgres", folder, PORT=port)

    def is_ready(self):
        try:
            psycopg.connect(f"{self._url}/postgres").close()
        except psycopg.OperationalError:
            return False
        return True

    def new_database(self):
        name = f"test_{uuid.uuid4().hex}"
        with psycopg.connect(f"{self._url}/postgres", autocommit=True) as connection:
            # A language's collation, as real sites have, in which paths do not sort by their bytes.
            connection.execute(f"create database {name} template template0 locale_provider icu icu_locale 'en'")
        return f"{self._url}/{name}"


class LocalActiveMq(LocalServer):
    def __init__(self, folder, keystore):
        self.stomp_port, self.tls_port = free_port(), free_port()
        super().__init__(
            "local-activemq", folder, STOMP_PORT=self.stomp_port, TLS_PORT=self.tls_port, KEYSTORE=keystore
        )

    def is_ready(self):
        return listens(self.stomp_port) and listens(self.tls_port)


class LocalArtemis(LocalServer):
    def __init__(self, folder):
        self.stomp_port = free_port()
        super().__init__("local-artemis", folder, STOMP_PORT=self.stomp_port)

    def is_ready(self):
        return listens(self.stomp_port)


class LocalNginx(LocalServer):
    def __init__(self, folder, fedora, certificate):
        self._port = free_port()
        self.url = f"https://127.0.0.1:{self._port}/fcrepo/rest"
        super().__init__(
            "local-nginx", folder, HTTPS_PORT=self._port, FEDORA_PORT=fedora.http_port, CERTIFICATE=certificate
        )

    def is_ready(self):
        return listens(self._port)
