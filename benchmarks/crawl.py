"""`backfill` beside three plain scripts, in interleaved rounds on a warm server."""

import json
import statistics
import sys
from collections import defaultdict

from benchmarks.bench import Bench, Run, say, spread, timed
from devtools.worker import COMMAND

RESOURCES = 10_000
PLAIN = {
    "pyshacl": "requests, rdflib and pyshacl",
    "get": "GET only, 4 threads",
    "embed": "GET only, embedded descriptions",
}


def plain_rate(way: str, target: str) -> float:
    done, seconds = timed([sys.executable, "-m", "benchmarks.plain", way, target]).output.split()[-2:]
    return int(done) / float(seconds)


def backfill(bench: Bench, path: str, resources: int, **environment: str) -> Run:
    result = timed([COMMAND, "backfill", path], bench.worker().folder, **environment)
    if f"Checked {resources + 1:,} resources: 0 open findings" not in result.output:
        raise RuntimeError(result.output[-2000:])
    return result


def run(bench: Bench) -> None:
    bench.sets("/large", RESOURCES)
    bench.sets("/small", RESOURCES // 10)
    url = f"{bench.fedora.url}/large"
    for way in ("get", "embed"):
        plain_rate(way, url)
    rates: dict[str, list[float]] = defaultdict(list)
    large, small = [], []
    for _ in range(bench.rounds):
        for way, name in PLAIN.items():
            rates[name].append(plain_rate(way, url))
        large.append(backfill(bench, "/large", RESOURCES))
        small.append(backfill(bench, "/small", RESOURCES // 10))
        rates["backfill"].append(RESOURCES / large[-1].seconds)
    for name, key in (("the native engine", "RULES__NATIVE_ENGINE"), ("embedded descriptions", "FEDORA__EMBED")):
        slower = backfill(bench, "/small", RESOURCES // 10, **{f"FCREPO_LINT_{key}": "false"}).seconds
        say(
            f"time without {name}, one run of {RESOURCES // 10:,}",
            f"{slower / min(each.seconds for each in small):.1f} times",
        )
    for name, values in rates.items():
        say(f"{name}, resources a second", spread(values))
    say(
        "backfill over GET only",
        spread((ours / get for ours, get in zip(rates["backfill"], rates[PLAIN["get"]], strict=True)), 2),
    )
    requests = (
        json.loads(line)["requests"] for each in large for line in each.output.splitlines() if '"requests"' in line
    )
    say("Fedora requests a resource", spread((count / RESOURCES for count in requests), 2))
    large_time, small_time = (statistics.median(each.seconds for each in results) for results in (large, small))
    say("time for ten times the resources", f"{large_time / small_time:.1f} times")
    for resources, results in ((RESOURCES // 10, small), (RESOURCES, large)):
        say(f"peak memory at {resources:,} resources, MB", spread(each.megabytes for each in results))
