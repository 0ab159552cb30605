"""Content checks: the requests that `download` adds, the memory for a large file, and the rate of `fixity`."""

import json
import os
import re
from datetime import datetime
from itertools import chain, repeat

from benchmarks.bench import Bench, Run, say, spread, timed
from devtools.worker import COMMAND

# CONTENT_SCALE=0.1 makes a short run, to see that it works.
_SCALE = float(os.environ.get("CONTENT_SCALE", "1"))
_MB = 1 << 20
_RESOURCES = int(1000 * _SCALE)
_LARGE_MB = int(1024 * _SCALE)
_RATE_MB, _RATE_SECONDS = 4, int(60 * _SCALE)


def run(bench: Bench) -> None:
    _memory(bench)
    _requests(bench)
    _rate(bench)


def _backfill(bench: Bench, path: str, kind: str) -> Run:
    result = timed([COMMAND, "backfill", "--content", kind, path], bench.worker().folder)
    if ": 0 open findings" not in result.output:
        raise RuntimeError(result.output[-2000:])
    return result


def _upload(bench: Bench, path: str, megabytes: int) -> None:
    """In pieces, since a child process inherits this one's peak memory."""
    depositor = bench.depositor()
    pieces = chain([os.urandom(_MB)], repeat(bytes(_MB), megabytes - 1))
    depositor.request("PUT", path, data=pieces, headers={"Content-Type": "image/tiff"})
    depositor.describe(path, "a pcdm:File")


def _requests(bench: Bench) -> None:
    path, binaries = f"/sets{_RESOURCES}", _RESOURCES // 5 * 3
    bench.sets(path, _RESOURCES)

    def requests(kind: str) -> int:
        return sum(map(int, re.findall(r'"requests": (\d+)', _backfill(bench, path, kind).output)))

    for kind in ("download", "fixity"):
        added = ((requests(kind) - requests("off")) / binaries for _ in range(bench.rounds))
        say(f"requests that {kind} adds a binary, of {binaries:,}", spread(added, 2))


def _memory(bench: Bench) -> None:
    for megabytes in (1, _LARGE_MB):
        path = f"/file{megabytes}"
        bench.once(path, lambda: _upload(bench, path, megabytes))  # noqa: B023 (it is called at once)
        for kind in ("download", "fixity"):
            runs = [_backfill(bench, path, kind) for _ in range(bench.rounds)]
            say(f"peak memory, {kind} of a file of {megabytes:,} MB, MB", spread(each.megabytes for each in runs))


def _rate(bench: Bench) -> None:
    """Files of 1, 2 and 3 MB. The rate is what was read before the last began, over the time until then."""
    path = f"/rate{_RATE_SECONDS}"

    def fill() -> None:
        bench.depositor().container(path)
        for number in range(_RATE_MB * _RATE_SECONDS // 2 + 1):
            _upload(bench, f"{path}/{number}", 1 + number % 3)

    bench.once(path, fill)
    worker = bench.worker(content={"max_bytes_per_second": f"{_RATE_MB}MB"})
    timed([COMMAND, "backfill", "--content", "fixity", path], worker.folder)
    record = map(json.loads, worker.command("content", "--format", "jsonl").stdout.splitlines())
    checks = sorted((datetime.fromisoformat(each["verified_at"]).timestamp(), each["size"]) for each in record)
    seconds = checks[-1][0] - checks[0][0]
    rate = sum(size for _, size in checks[:-1]) / seconds / _MB
    say(f"MB a second over {seconds:.0f} s, with a limit of {_RATE_MB}", f"{rate:.2f} ({rate / _RATE_MB - 1:+.1%})")
