"""One test's own container in a real Fedora, with the real worker watching it."""

import json
import os
import sqlite3
import threading
import uuid
from contextlib import closing, contextmanager, suppress

import psycopg
import stomp

from devtools.depositor import Depositor
from devtools.processes import wait_for
from devtools.worker import LocalWorker
from fcrepo_lint.config.settings import BrokerSettings
from fcrepo_lint.intake.broker import BrokerDown, Connection

# How long a failing test waits. Lower it while you work on one.
PATIENCE = float(os.environ.get("TEST_PATIENCE", "90"))


class Site(Depositor):
    def __init__(self, fedora, folder):
        super().__init__(fedora.url, fedora.major, under=f"/t{uuid.uuid4().hex[:8]}")
        self.fedora = fedora
        self.client_id = f"lint{self.under.replace('/', '-')}"
        self.worker = LocalWorker(
            fedora, folder, broker={"client_id": self.client_id}, timing={"settle": "200ms", "confirm": "1s"}
        )
        self._seen = 0
        self.container("")

    def start(self, **tables):
        self.worker.configure(**tables)
        self.worker.start()

    def close(self):
        self.worker.stop()
        settings = BrokerSettings(url=self.fedora.broker_url, client_id=self.client_id)
        with suppress(BrokerDown), Connection.open(settings, self.client_id) as connection:
            connection.delete_subscription()

    def brief(self, finding):
        return f"{finding['rule']} {finding['path'].removeprefix(self.under)}"

    def notices(self):
        """Each as "opened SET001 /page"."""
        notices = (notice for notice in self.worker.notices() if notice["type"].startswith("finding."))
        return [f"{notice['type'].removeprefix('finding.')} {self.brief(notice['data'])}" for notice in notices]

    def findings(self, *arguments):
        result = self.worker.command("findings", "--format", "json", *arguments)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    def open_faults(self):
        return sorted(map(self.brief, self.findings("--under", self.under)))

    def backfill(self, *arguments, status=0):
        """Runs a backfill of this test's container, unless paths are given."""
        has_paths = any(argument.startswith("/") for argument in arguments)
        result = self.worker.command("backfill", *arguments, *([] if has_paths else [self.under]))
        assert result.returncode == status, result.stderr
        return result

    def finished(self, origin="backfill"):
        notices = (notice for notice in self.worker.notices() if notice["type"] == "backfill.finished")
        return [notice["data"] for notice in notices if notice["origin"] == origin]

    def query(self, sql, *parameters):
        url = self.worker.settings.get("store", {}).get("url", "")
        if url.startswith("postgresql"):
            with psycopg.connect(url) as store:
                return store.execute(sql.replace("?", "%s"), parameters).fetchall()
        with closing(sqlite3.connect(self.worker.folder / "fcrepo-lint.db", timeout=30)) as store:
            return store.execute(sql, parameters).fetchall()

    def end_leases(self):
        """Those of a process that was killed, which the next one would wait out. SQLite only."""
        self.change_store("delete from leases", "update inbox set leased_until = 0 where lease is not null")

    @contextmanager
    def without_waits_between_retries(self):
        """A failed check is due again at once, where it would wait twice as long each time. SQLite only."""
        is_over = threading.Event()

        def hurry():
            while not is_over.wait(0.2):
                with suppress(sqlite3.OperationalError):  # There is no store yet.
                    self.change_store("update inbox set due_at = 0 where error is not null and lease is null")

        thread = threading.Thread(target=hurry)
        thread.start()
        try:
            yield
        finally:
            is_over.set()
            thread.join()

    def change_store(self, *statements):
        address = f"{(self.worker.folder / 'fcrepo-lint.db').as_uri()}?mode=rw"
        with closing(sqlite3.connect(address, uri=True, timeout=30)) as store, store:
            for statement in statements:
                store.execute(statement)

    def wait(self, condition, what, seconds=PATIENCE):
        def story():
            inbox = self.query("select * from inbox limit 20")
            return f"{what}.\nNotices: {self.notices()}\nInbox: {inbox}\n{self.worker.log_text()[-3000:]}"

        return wait_for(condition, story, seconds)

    def send_marker(self):
        """Writes a marker resource. Events come in order, so once the worker has its event, it has all earlier ones."""
        marker = f"/marker-{uuid.uuid4().hex[:8]}"
        Depositor(self.base, self.major).container(marker)
        return marker

    def catch_up(self, seconds=PATIENCE):
        """Until every write so far has been checked, confirmed and delivered."""
        marker = self.send_marker()
        is_done = """select exists (select 1 from resources where path = ? and checked_at is not null)
            and not exists (select 1 from inbox) and not exists (select 1 from outbox)"""
        self.wait(lambda: self.query(is_done, marker)[0][0], "the worker to catch up", seconds)

    def new_notices(self):
        """Everything that the writes since the last call have led to, sorted."""
        self.catch_up()
        notices, seen = self.notices(), self._seen
        self._seen = len(notices)
        return sorted(notices[seen:])

    def publish(self, body, headers=None, destination="/topic/fedora"):
        publish(self.fedora.stomp_port, destination, [(body, headers or {})])


def publish(port, destination, messages, login=()):
    connection = stomp.Connection12([("127.0.0.1", port)])
    connection.connect(*login, wait=True)
    for body, headers in messages:
        connection.send(destination, body, headers={"persistent": "true"} | headers)
    connection.disconnect(receipt="sent")
