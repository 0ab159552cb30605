import os
import signal
import subprocess
import sys

import pytest

from devtools.processes import wait_for
from fcrepo_lint.running import processes
from fcrepo_lint.running.processes import ProcessPool, available_cores


@pytest.fixture
def run(tmp_path):
    """A script in an interpreter of its own, since pytest's has threads and its modules cannot be imported."""

    def start(body, threads=False):
        (tmp_path / "script.py").write_text(f"""
import os, signal, sys, threading, time
from pathlib import Path
from fcrepo_lint.running.processes import ProcessPool

def square(folder, number):
    if number == 5 and not Path(folder, "died").exists():
        Path(folder, "died").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    time.sleep(0.02 * (number % 3 == 0))
    return number * number, "x" * 500_000

def die(_, number):
    os._exit(1)

def fail(_, number):
    return 1 / 0

def hang(_, number):
    os.write(1, b"%d\\n" % os.getpid())
    while True:
        pass

if __name__ == "__main__":
    if {threads}:
        threading.Thread(target=time.sleep, args=[600], daemon=True).start()
    with ProcessPool(2, {str(tmp_path)!r}) as pool:
        {body}
""")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen([sys.executable, tmp_path / "script.py"], text=True, **pipes)

    return start


@pytest.mark.parametrize("threads", [False, True], ids=["forked", "spawned"])
def test_a_process_that_dies_loses_nothing_and_the_answers_keep_their_order(run, threads, tmp_path):
    output, _ = run("print([each[0] for each in pool.map(square, range(20))])", threads).communicate(timeout=100)

    assert output.splitlines()[-1] == str([number * number for number in range(20)])
    assert (tmp_path / "died").exists()


def test_work_that_kills_every_process_is_given_up_with_an_error(run):
    _, errors = run("list(pool.map(die, [1]))").communicate(timeout=100)

    assert "3 processes in a row died on the same piece of work" in errors


def test_a_bug_in_a_process_is_raised_in_the_parent(run):
    _, errors = run("list(pool.map(fail, [1]))").communicate(timeout=100)

    assert "ZeroDivisionError" in errors


def is_running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True).stdout.strip()
    return bool(state) and not state.startswith("Z")


def test_no_process_outlives_a_killed_parent(run):
    with run("list(pool.map(hang, range(2)))") as parent:
        children = [int(parent.stdout.readline()) for _ in range(2)]
        assert all(map(is_running, children))

        parent.send_signal(signal.SIGKILL)

        wait_for(lambda: not any(map(is_running, children)), "the children to end", 30)


def test_one_job_starts_no_process():
    with ProcessPool(1, None) as pool:
        assert list(pool.map(lambda *_: os.getpid(), range(2))) == [os.getpid()] * 2


@pytest.mark.parametrize(("limit", "is_limited"), [("50000 100000", True), ("max 100000", False)])
def test_a_containers_cpu_limit_lowers_the_default(monkeypatch, tmp_path, limit, is_limited):
    (tmp_path / "cpu.max").write_text(limit)
    monkeypatch.setattr(processes, "_CPU_QUOTA", tmp_path / "cpu.max")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)

    assert available_cores() == (1 if is_limited else 16)
