import argparse
import os
import platform
import tempfile
from pathlib import Path

from benchmarks import content, crawl, export, hyrax, live, million, storage, web, wide, works
from benchmarks.bench import Bench

BENCHMARKS = {
    "crawl": crawl.run,
    "export": export.run,
    "storage": storage.backfill,
    "root": storage.check,
    "content": content.run,
    "live": live.ingest_and_latency,
    "growth": live.growth,
    "idle": live.idle,
    "collection": wide.collection,
    "hyrax": hyrax.new_rules,
    "since": hyrax.since,
    "order": works.order,
    "pages": works.pages,
    "member": works.member,
    # Last, since they make this process too large to measure another's memory.
    "web": web.run,
    "million": million.run,
}
# Filling Fedora for these takes longer than all the rest.
ON_REQUEST = {"set": wide.file_set, "container": wide.container, "endurance": live.endurance}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark")
    parser.add_argument("names", nargs="*", metavar="|".join(BENCHMARKS | ON_REQUEST))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    parser.add_argument("--earlier", metavar="COMMAND")
    options = parser.parse_args()
    if unknown := set(options.names) - (BENCHMARKS | ON_REQUEST).keys():
        parser.error(f"there is no benchmark called {min(unknown)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}. Medians, with ranges.")
    with (
        tempfile.TemporaryDirectory() as scratch,
        Bench(Path(scratch), options.keep, options.rounds, options.earlier) as bench,
    ):
        for name in options.names or BENCHMARKS:
            print(f"\n{name}", flush=True)
            (BENCHMARKS | ON_REQUEST)[name](bench)


main()
