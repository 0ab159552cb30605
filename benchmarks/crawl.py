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
SWITCHES = {
    "backfill": {},
    "backfill without the native engine": {"FCREPO_LINT_RULES__NATIVE_ENGINE": "false"},
    "backfill without embedded descriptions": {"FCREPO_LINT_FEDORA__EMBED": "false"},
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
        for name, environment in SWITCHES.items():
            result = backfill(bench, "/large", RESOURCES, **environment)
            rates[name].append(RESOURCES / result.seconds)
            large += [] if environment else [result]
        small.append(backfill(bench, "/small", RESOURCES // 10))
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
