"""A sweep covers a whole repository, so these tests have a small one to themselves."""

import json
import time
from datetime import datetime

from support.servers import on

EMPTY_SET = "a pcdmworks:FileSet"


def start_deaf(site, **tables):
    """Subscribed to a topic that Fedora does not publish to, so no event ever arrives."""
    site.start(broker={"destination": "/topic/silence"}, **tables)


def sweeps_after_now(site, count=1):
    """The totals of the next sweeps that begin from now on."""
    done = len(site.finished("sweep")) + 1
    site.wait(lambda: len(site.finished("sweep")) >= done + count, "sweeps", seconds=180)
    return site.finished("sweep")[done:]


def sweeps_since(site, moment):
    """The totals of those that looked only for later changes."""
    incremental = (totals for totals in site.finished("sweep") if totals["since"])
    return [totals for totals in incremental if datetime.fromisoformat(totals["since"]).timestamp() > moment]


def own_notices(site):
    return [notice for notice in site.notices() if not notice.split(" ", 2)[2].startswith("/t")]


@on("6-small")
def test_it_finds_writes_whose_events_never_arrive(site):
    site.file_set("/old")
    site.file("/old/files/scan")
    timing = {"sweep": "2s", "sweep_requests_per_second": 100}
    start_deaf(site, timing=timing)
    sweeps_after_now(site)
    assert site.finished("sweep")[0]["since"] is None

    site.container("/new", EMPTY_SET)
    site.delete("/old/files/scan")
    # Fedora's dates are in whole seconds.
    written_by = time.time() + 1
    site.wait(lambda: own_notices(site), "the new set")
    quiet = site.wait(lambda: sweeps_since(site, written_by), "a sweep whose overlap leaves the writes out")[0]
    assert own_notices(site) == ["opened SET001 /new"]
    assert {notice["origin"] for notice in site.worker.notices()} == {"sweep"}
    assert quiet["checked"] == 0

    # Only a full sweep can see the deletion, and changed rules bring one on.
    site.worker.stop()
    start_deaf(site, timing=timing, rules={"levels": {"FILE002": "info"}})
    site.wait(lambda: "opened SET001 /old" in site.notices(), "the emptied set")


@on("6-small")
def test_a_restart_neither_resets_its_clock_nor_loses_its_place(site, proxy):
    for number in range(30):
        site.container(f"/page{number}", EMPTY_SET)
    start_deaf(site, fedora={"url": proxy.base}, timing={"sweep": "1h", "confirm": "0s"})
    (clock,) = site.wait(lambda: site.query("select value from facts where name = 'sweep'"), "its clock")
    site.worker.stop()
    start_deaf(site)
    site.worker.stop()
    assert site.query("select value from facts where name = 'sweep'") == [clock]
    assert not site.worker.logged("sweep.started")

    began, proxy.requests = time.monotonic(), []
    start_deaf(site, timing={"sweep": f"{time.time() - json.loads(clock[0])['began_at']:.0f}s"})
    site.wait(lambda: len(own_notices(site)) >= 10, "a third of the findings")
    site.worker.stop()
    assert len(proxy.requests) - 2 <= 10 * (time.monotonic() - began)
    done = {path for (path,) in site.query("select path from findings")}

    proxy.requests.clear()
    start_deaf(site, timing={"sweep": "1h"})
    site.wait(lambda: site.finished("sweep"), "the sweep to finish")

    assert len(own_notices(site)) == 30
    assert not done & set(proxy.paths())
    assert (len(site.worker.logged("sweep.started")), len(site.worker.logged("sweep.resumed"))) == (1, 1)
