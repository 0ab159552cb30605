"""What the benchmarks share: a Fedora with something in it, and ways to measure."""

import json
import math
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from devtools.depositor import Depositor
from devtools.fedora import LOGIN, LocalFedora
from devtools.server import answers
from devtools.worker import LocalWorker, clean_environment

RESOURCES_A_SET = 5
FILE = "a pcdm:File, pcdmuse:OriginalFile, pcdmff:Image"
_WARM_UP_REQUESTS = 60_000


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str
    cpu_seconds: float

    @property
    def requests(self) -> int:
        """As a backfill logs them."""
        return int(next(json.loads(line)["requests"] for line in self.output.splitlines() if '"requests"' in line))


class Bench(ExitStack):
    def __init__(self, scratch: Path, keep: Path | None, rounds: int, earlier: str | None = None) -> None:
        """`earlier` is the command of another release, to measure beside this one."""
        super().__init__()
        self.earlier = earlier
        self.scratch, self.rounds, self.kept = scratch, rounds, (keep or scratch).absolute()
        self._numbers = count()

    @cached_property
    def fedora(self) -> LocalFedora:
        return self.enter_context(LocalFedora("6.1.0", self.kept / "fedora"))

    def with_another_fedora(self, name: str) -> "Bench":
        return Bench(self.scratch / name, self.kept / name, self.rounds)

    def depositor(self) -> Depositor:
        return Depositor(self.fedora.url, self.fedora.major)

    def worker(self, **tables: Any) -> LocalWorker:
        """With an empty store."""
        return LocalWorker(self.fedora, self.scratch / f"worker{next(self._numbers)}", **tables)

    def in_parallel(self, write: Callable[[Depositor, int], None], times: int, threads: int = 4) -> None:
        def share(first: int) -> None:
            depositor = self.depositor()
            for number in range(first, times, threads):
                write(depositor, number)

        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(share, range(threads)))

    def once(self, path: str, fill: Callable[[], None]) -> None:
        """Fills the repository, unless it was kept from an earlier run and is filled already."""
        if not answers(f"{self.fedora.url}/filled{path}", LOGIN):
            print(f"  (filling {path})", flush=True)
            fill()
            self.depositor().container(f"/filled{path}")

    def sets(self, path: str, resources: int) -> None:
        def fill() -> None:
            self.depositor().container(path)
            self.in_parallel(
                lambda depositor, number: deposit_set(depositor, f"{path}/{number}"), resources // RESOURCES_A_SET
            )

        self.once(path, fill)


def deposit_set(depositor: Depositor, path: str) -> None:
    depositor.file_set(path)
    for name in "abc":
        depositor.file(f"{path}/files/{name}", FILE, f"{path}{name}".encode(), "image/tiff")


def timed(command: Sequence[str | Path], cwd: Path | None = None, **environment: str) -> Run:
    """A whole process, its start included."""
    began = time.monotonic()
    process = subprocess.Popen(
        command,
        cwd=cwd,
        env=clean_environment() | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    output = process.stdout.read() if process.stdout else ""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1) or "Traceback" in output:
        raise RuntimeError(f"{command} failed:\n{output[-2000:]}")
    # A child process inherits its parent's peak memory, so a figure that is no higher than that is meaningless.
    peak = usage.ru_maxrss if usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss else math.nan
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return Run(time.monotonic() - began, megabytes, output, usage.ru_utime + usage.ru_stime)


def get_only(url: str, resources: int, *options: str) -> Run:
    return timed([sys.executable, "-m", "benchmarks.get_only", url, str(resources // RESOURCES_A_SET), *options])


def warm_up(url: str, resources: int) -> None:
    """Until Java has compiled it, Fedora is half as fast, which would count against whatever asks it most."""
    for _ in range(_WARM_UP_REQUESTS // resources):
        get_only(url, resources)


def spread(values: Iterable[float], digits: int = 0) -> str:
    ordered = sorted(values)
    return f"{statistics.median(ordered):,.{digits}f} ({ordered[0]:,.{digits}f} to {ordered[-1]:,.{digits}f})"


def say(what: str, figure: str) -> None:
    print(f"  {what:<58}{figure}", flush=True)
