"""Reading Fedora's storage: `backfill` beside a crawl that only GETs, and `check` beside a reader that only parses."""

import shutil
import statistics
import sys
from pathlib import Path

from benchmarks.bench import Bench, Run, get_only, say, spread, timed, warm_up
from devtools.worker import COMMAND

IN_FEDORA = 5_000
IN_ROOT = 100_000


def backfill(outer: Bench) -> None:
    """On a Fedora of its own, since a backfill reads the whole root whatever its path."""
    with outer.with_another_fedora("storage") as bench:
        bench.sets("/sets", IN_FEDORA)
        root = str(bench.fedora.folder / "home/data/ocfl-root")
        warm_up(url := f"{bench.fedora.url}/sets", IN_FEDORA)
        theirs, ours = [], []
        for _ in range(bench.rounds):
            theirs.append(get_only(url, IN_FEDORA))
            ours.append(timed([COMMAND, "backfill", "/sets"], bench.worker(fedora={"storage": root}).folder))
            if (
                f"Checked {IN_FEDORA + 1:,} resources: 0 open" not in ours[-1].output
                or "no full pass" in ours[-1].output
            ):
                raise RuntimeError(ours[-1].output[-2000:])
    _compare("GET only, http.client on 4 threads", theirs, "backfill from storage", ours, IN_FEDORA)
    say("its requests to Fedora, in all", spread(each.requests for each in ours))


def check(bench: Bench) -> None:
    large, small = (_root(bench, resources) for resources in (IN_ROOT, IN_ROOT // 10))
    read = [sys.executable, "-m", "benchmarks.storage_root", "read", str(large)]
    timed(read)
    theirs, ours, smaller = [], [], []
    for _ in range(bench.rounds):
        theirs.append(timed(read))
        ours.append(_check(large, bench))
        smaller.append(_check(small, bench))
    _compare("a bare reader, in one process", theirs, "check", ours, IN_ROOT)
    say(
        "check with --jobs 1, resources a second, one run",
        f"{IN_ROOT / _check(large, bench, '--jobs', '1').seconds:,.0f}",
    )
    times = [statistics.median(each.seconds for each in runs) for runs in (ours, smaller)]
    say("time for ten times the resources", f"{times[0] / times[1]:.1f} times")
    for resources, runs in ((IN_ROOT // 10, smaller), (IN_ROOT, ours)):
        say(f"peak memory of any process at {resources:,}, MB", spread(each.megabytes for each in runs))


def _root(bench: Bench, resources: int) -> Path:
    """In a process of its own, so that this one stays small enough to measure another's memory."""
    folder, unfinished = (bench.kept / f"{name}-{resources}" for name in ("root", "unfinished"))
    if not folder.exists():
        print(f"  (writing a root of {resources:,})", flush=True)
        shutil.rmtree(unfinished, ignore_errors=True)
        timed([sys.executable, "-m", "benchmarks.storage_root", "write", unfinished, str(resources)])
        unfinished.rename(folder)
    return folder


def _check(root: Path, bench: Bench, *flags: str) -> Run:
    run = timed([COMMAND, "check", *flags, root], bench.scratch)
    if not run.output.endswith("resources: no findings.\n"):
        raise RuntimeError(run.output[-2000:])
    return run


def _compare(their_name: str, theirs: list[Run], our_name: str, ours: list[Run], resources: int) -> None:
    for name, runs in ((their_name, theirs), (our_name, ours)):
        say(f"{name}, resources a second", spread(resources / each.seconds for each in runs))
        say("  its CPU seconds", spread((each.cpu_seconds for each in runs), 1))
    ratios = (one.seconds / other.seconds for one, other in zip(theirs, ours, strict=True))
    say(f"{our_name} over that, round by round", spread(ratios, 2))
