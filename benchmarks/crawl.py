"""`backfill` over HTTP beside plain scripts, in interleaved rounds on a warm server."""

import statistics
import sys
from collections import defaultdict

from benchmarks.bench import Bench, Run, get_only, say, spread, timed, warm_up
from devtools.worker import COMMAND

RESOURCES = 10_000
_GET_ONLY = "GET only, http.client on 4 threads"


def plain_rate(way: str, target: str) -> float:
    done, seconds = timed([sys.executable, "-m", "benchmarks.plain", way, target]).output.split()[-2:]
    return int(done) / float(seconds)


def backfill(bench: Bench, path: str, resources: int, *flags: str, command: str = COMMAND, **environment: str) -> Run:
    result = timed([command, "backfill", *flags, path], bench.worker().folder, **environment)
    if f"Checked {resources + 1:,} resources: 0 open findings" not in result.output:
        raise RuntimeError(result.output[-2000:])
    return result


def run(bench: Bench) -> None:
    bench.sets("/large", RESOURCES)
    bench.sets("/small", RESOURCES // 10)
    url = f"{bench.fedora.url}/large"
    warm_up(url, RESOURCES)
    backfill(bench, "/large", RESOURCES)
    runs: dict[str, list[Run]] = defaultdict(list)
    small = []
    for _ in range(bench.rounds):
        runs[_GET_ONLY].append(get_only(url, RESOURCES))
        runs["a backfill's requests alone"].append(get_only(url, RESOURCES, "embedded"))
        runs["backfill"].append(backfill(bench, "/large", RESOURCES))
        runs["backfill --jobs 1"].append(backfill(bench, "/large", RESOURCES, "--jobs", "1"))
        if bench.earlier:
            runs["the earlier backfill"].append(backfill(bench, "/large", RESOURCES, command=bench.earlier))
        small.append(backfill(bench, "/small", RESOURCES // 10))
    for name, of_one in runs.items():
        say(f"{name}, resources a second", spread(RESOURCES / each.seconds for each in of_one))
        say("  its CPU seconds", spread((each.cpu_seconds for each in of_one), 1))
        if name != _GET_ONLY:
            ratios = (theirs.seconds / ours.seconds for theirs, ours in zip(runs[_GET_ONLY], of_one, strict=True))
            say("  over GET only, round by round", spread(ratios, 2))
        if "Checked" in of_one[0].output:
            say("  Fedora requests a resource", spread((each.requests / RESOURCES for each in of_one), 2))
            say("  peak memory of any process, MB", spread(each.megabytes for each in of_one))
    large_time, small_time = (statistics.median(each.seconds for each in some) for some in (runs["backfill"], small))
    say("time for ten times the resources", f"{large_time / small_time:.1f} times")
    say(f"peak memory at {RESOURCES // 10:,} resources, MB", spread(each.megabytes for each in small))
    say("requests, rdflib and pyshacl, resources a second, one run", f"{plain_rate('pyshacl', url):,.0f}")
    for name, key in (("the native engine", "RULES__NATIVE_ENGINE"), ("embedded descriptions", "FEDORA__EMBED")):
        settings = {f"FCREPO_LINT_{key}": "false"}
        slower = backfill(bench, "/small", RESOURCES // 10, command=COMMAND, **settings).seconds
        say(f"time without {name}, one run of {RESOURCES // 10:,}", f"{slower / small_time:.1f} times")
