"""Deposits, breakages and repairs at random, while everything around the worker fails.

FAULT_SEED chooses the history, and FAULT_ROUNDS how many times each kind of failure strikes. The worker is killed five
times a round.
"""

import os
import random
import signal
import sqlite3
import subprocess
import sys
from contextlib import suppress

import pytest

from devtools.fedora import QUICK_START, LocalFedora
from devtools.processes import free_port, wait_for
from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.store.backend import schema
from fcrepo_lint.store.database import Store
from support.chaos import Chaos
from support.deposits import RandomDeposits
from support.servers import on, on_both_databases, on_one_fedora
from support.site import Site

SEED, ROUNDS = int(os.environ.get("FAULT_SEED", "1")), int(os.environ.get("FAULT_ROUNDS", "1"))


@pytest.mark.servers
# These are the longest tests. That group begins early, and is soon done with its own.
@pytest.mark.xdist_group("postgresql")
@pytest.mark.usefixtures("servers")
@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_nothing_is_lost_and_nothing_invented(request, tmp_path, database):
    """With no backfill or sweep, which would make up for a lost event."""
    postgres = request.getfixturevalue("postgres") if database == "postgresql" else None
    chance = random.Random(f"{SEED} {database}")
    with (
        LocalFedora("6.1.0", tmp_path / "fedora", *QUICK_START) as fedora,
        Chaos(Site(fedora, tmp_path), chance, postgres) as chaos,
    ):
        deposits = RandomDeposits(chaos.site, chance)
        deposits.plant_fixtures()
        chaos.site.wait(chaos.site.notices, "the lasting fault")
        for strike in chaos.strikes(ROUNDS):
            with strike():
                deposits.write_at_random(4)
        chaos.site.catch_up(seconds=300)

        deposits.assert_matches(chaos.site.open_faults(), chaos.site.worker.notices(), chaos.delivered)
        assert not chaos.site.worker.logged("check.crashed")


@on("5")
def test_a_backfill_that_is_killed_again_and_again_ends_with_the_truth(site):
    chance = random.Random(SEED)
    deposits = RandomDeposits(site, chance)
    deposits.plant_fixtures()
    deposits.write_at_random(60 * ROUNDS)
    site.worker.configure(fedora={"max_requests_per_second": 10}, timing={"confirm": "0s"})

    def checked():
        with suppress(sqlite3.OperationalError):
            return site.query("select count(*) from resources where checked_at > 0")[0][0]

    for _ in range(2 * ROUNDS):
        enough, backfill = (checked() or 0) + chance.randint(1, 5), site.worker.spawn("backfill", site.under)
        wait_for(
            lambda n=enough, process=backfill: (checked() or 0) >= n or process.poll() is not None, "some progress"
        )
        backfill.kill()
        assert backfill.wait() == -signal.SIGKILL
        site.end_leases()
    site.worker.configure(fedora={"max_requests_per_second": None})
    site.backfill()

    deposits.assert_matches(site.open_faults(), site.worker.notices())
    assert len({notice["id"] for notice in site.worker.notices() if notice["type"] == "backfill.finished"}) == 1


@on_one_fedora
def test_nothing_is_acknowledged_while_the_store_cannot_be_written(site):
    with Chaos(site, random.Random(SEED)) as chaos:
        with chaos.disk_full():
            site.container("/page", "a pcdmworks:FileSet")
            site.wait(lambda: b"/page" in chaos.relay.received, "the event to reach the worker")
            site.send_marker()
            site.wait(lambda: b"/marker" in chaos.relay.received, "a later event")
            site.worker.process.kill()
        assert b"ACK\n" not in chaos.relay.sent
        site.worker.process.wait()
        site.start()

        assert site.new_notices() == ["opened SET001 /page"]


@on_both_databases
@pytest.mark.parametrize(
    ("revision", "statement"),
    [(None, "CREATE TABLE inbox"), (None, "INSERT INTO alembic_version"), ("0001", "UPDATE alembic_version")],
)
def test_a_kill_during_a_migration_leaves_a_store_that_opens(store_url, revision, statement):
    if revision:
        with Store(StoreSettings(url=store_url)).writing() as db:
            schema.migrate(db, revision)
    dying = f"""
import os, sqlalchemy
from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.store.database import Store
sqlalchemy.event.listen(sqlalchemy.Engine, "after_cursor_execute", lambda _, __, sql, *rest: {statement!r} in sql and os.kill(os.getpid(), 9))
Store.open(StoreSettings(url={store_url!r}))
"""
    assert subprocess.run([sys.executable, "-c", dying], timeout=120).returncode == -signal.SIGKILL

    assert Store.open(StoreSettings(url=store_url)).require_ours()


@pytest.mark.servers
@pytest.mark.parametrize(
    "loop",
    ["intake.listener.Listener._listen", "checking.checker.Checker._step", "delivery.sender.Sender._deliver_all"],
)
def test_a_loop_that_dies_takes_the_process_down(tmp_path, loop):
    (tmp_path / "fcrepo-lint.toml").write_text(
        f'fedora.url = "http://127.0.0.1:{free_port()}/rest"\nbroker.url = "stomp://127.0.0.1:{free_port()}"\n'
        'server.listen = "off"\n[[sinks]]\ntype = "file"\npath = "x"'
    )
    broken = f"import fcrepo_lint.wiring; fcrepo_lint.{loop} = lambda _: 1 / 0; import fcrepo_lint.__main__"

    result = subprocess.run(
        [sys.executable, "-c", broken, "run"], cwd=tmp_path, capture_output=True, text=True, timeout=60
    )

    assert (result.returncode, '"event": "loop.died"' in result.stderr) == (2, True)


@pytest.mark.parametrize("other", ["6-with-queue", "5"])
@on("6-small")
def test_a_store_is_not_mixed_with_another_repository(site, servers, other):
    site.container("/page", "a pcdmworks:FileSet")
    site.backfill()
    site.worker.configure(fedora={"url": site.base.replace("127.0.0.1", "localhost")})
    site.backfill()

    site.worker.configure(fedora={"url": servers(other).url})
    for command in ("backfill", "replay", "run"):
        result = site.worker.command(command)
        assert (result.returncode, "belongs to another repository" in result.stderr) == (2, True)
    assert site.open_faults() == ["SET001 /page"]

    site.worker.configure(store={"adopt": True})
    site.backfill(status=2)
    assert site.open_faults() == []
