"""`backfill --jobs`, as real processes, against a Fedora that the test can slow down and watch."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from devtools.processes import end, wait_for
from devtools.worker import LocalWorker
from fcrepo_lint.running import cpu_use
from fcrepo_lint.sources.fedora.throttle import Throttle
from fcrepo_lint.util import network
from support.fake_fedora import BASE, FakeFedora
from support.receiver import Receiver, Reply

RESOURCES = 1300
EMPTY_SETS = {f"/all/{number}" for number in range(0, RESOURCES, 13)}


class Backfill(Receiver):
    """Once another process has been started, Fedora is slow until that one asks too, so the first cannot finish."""

    def __init__(self, folder, resources=RESOURCES):
        super().__init__(self._answer)
        self.fedora, self._lock = FakeFedora(), threading.Lock()
        for path, kind in [("/all", "plain"), ("/set", "set"), ("/object", "object")]:
            self.fedora.create(path, kind)
        children, known = [f"/all/{number}" for number in range(resources)], self.fedora.resources
        known |= {path: known["/set" if path in EMPTY_SETS else "/object"] for path in children}
        self.fedora.children = lambda path: children if path == "/all" else []
        self._running = self.most_running = 0
        self.second_has_begun = threading.Event()
        where = SimpleNamespace(url=f"{self.url}/rest", broker_url="stomp://127.0.0.1:9")
        self.worker = LocalWorker(where, folder, timing={"confirm": 0}, fedora={"aliases": [BASE], "embed": False})

    def started(self):
        """The ids of the other processes."""
        lines = (self.worker.folder / "backfill.log").read_text().split("\n")[:-1]
        return [json.loads(line)["pid"] for line in lines if '"process.started"' in line]

    def opened(self):
        return sorted(each["data"]["path"] for each in self.worker.notices() if each["type"] == "finding.opened")

    def _answer(self, request):
        with self._lock:
            self._running += 1
            self.most_running = max(self.most_running, self._running)
        if not self.second_has_begun.is_set() and self.started():
            # Each process asks for the root before anything else.
            self.second_has_begun.set() if request.path == "/rest/" else self.second_has_begun.wait(1)
        time.sleep(0.001)
        url = BASE + request.path.removeprefix("/rest")
        answer = self.fedora.answer(request.method, url, request.headers, SimpleNamespace(body_filter=None))
        with self._lock:
            self._running -= 1
        return Reply(answer.status, answer.body, answer.headers)


def is_running(pid):
    status = Path(f"/proc/{pid}/status")
    try:
        return "zombie" not in status.read_text()
    except OSError:
        return False


@pytest.mark.parametrize("is_killed", [False, True])
@pytest.mark.large
def test_two_processes_find_all_that_one_would_within_the_same_limit(tmp_path, is_killed):
    with Backfill(tmp_path) as backfill:
        process = backfill.worker.spawn("backfill", "--jobs", "2", "/all")
        try:
            wait_for(backfill.second_has_begun.is_set, "the second process")
            (other,) = backfill.started()
            if is_killed:
                os.kill(other, signal.SIGKILL)
            assert process.wait(120) == 0
        finally:
            end(process)

    assert backfill.opened() == sorted(EMPTY_SETS)
    assert backfill.worker.notices()[-1]["data"]["checked"] == RESOURCES + 1
    assert (backfill.most_running <= 4, is_running(other)) == (True, False)
    log = (tmp_path / "backfill.log").read_text()
    assert ('"process.died"' in log, "Traceback" in log) == (is_killed, False)
    # The count that it reports takes in the other's requests.
    assert is_killed or f'"requests": {len(backfill.requests)},' in log


@pytest.mark.large
def test_no_process_outlives_a_killed_backfill(tmp_path):
    with Backfill(tmp_path) as backfill:
        process = backfill.worker.spawn("backfill", "--jobs", "2", "/all")
        try:
            wait_for(backfill.second_has_begun.is_set, "the second process")
            assert is_running(*backfill.started())
        finally:
            process.kill()
        wait_for(lambda: not is_running(*backfill.started()), "the second process to end")


def test_a_small_backfill_starts_no_process(tmp_path):
    with Backfill(tmp_path, resources=30) as backfill:
        assert backfill.worker.spawn("backfill", "--jobs", "8", "/all").wait(120) == 0

    assert (backfill.started(), backfill.opened()) == ([], ["/all/0", "/all/13", "/all/26"])


@pytest.mark.parametrize(("is_saturated", "others"), [(False, 0), (True, 1)])
@pytest.mark.large
def test_without_the_flag_another_process_starts_only_if_the_first_uses_a_whole_core(tmp_path, is_saturated, others):
    program = f"""
from fcrepo_lint.cli.app import main
from fcrepo_lint.running import cpu_use, processes
processes.available_cores, cpu_use.CpuUse.is_saturated = lambda: 2, lambda _: {is_saturated}
main()
"""
    with Backfill(tmp_path) as backfill, (tmp_path / "backfill.log").open("w") as log:
        backfill.second_has_begun.set()  # Nothing here needs Fedora to wait for it.
        command = [sys.executable, "-c", program, "backfill", "/all"]
        subprocess.run(command, cwd=tmp_path, stdout=subprocess.DEVNULL, stderr=log, check=True, timeout=240)

    assert (len(backfill.started()), backfill.opened()) == (others, sorted(EMPTY_SETS))
    assert [file.name for file in tmp_path.glob("*.db*")] == ["fcrepo-lint.db"]


def test_a_process_is_saturated_by_its_latest_seconds_and_not_by_its_whole_life(monkeypatch):
    clocks = SimpleNamespace(now=0, used=0)
    monkeypatch.setattr(
        cpu_use, "time", SimpleNamespace(monotonic=lambda: clocks.now, process_time=lambda: clocks.used)
    )
    own = cpu_use.CpuUse()

    def after(seconds, cpu_seconds):
        clocks.now, clocks.used = clocks.now + seconds, clocks.used + cpu_seconds
        return own.is_saturated()

    assert [after(1, 1), after(1000, 10), after(3, 2.2), after(3, 2.9)] == [False, False, False, True]


def test_lending_slots_lends_their_share_of_the_rate(monkeypatch):
    waits = []
    monkeypatch.setattr(network, "time", SimpleNamespace(monotonic=lambda: 100, sleep=waits.append))
    throttle = Throttle(4, per_second=8)

    def two_requests():
        for _ in range(2):
            with throttle.turn():
                pass
        return waits[-1]

    with throttle.lending(3):
        assert two_requests() == 1 / 2
    assert two_requests() == 1 / 8
