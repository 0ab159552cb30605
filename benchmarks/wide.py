"""`backfill` on the widest things that the limits allow for: a collection, a set and a container."""

import json
from collections.abc import Callable

from benchmarks.bench import FILE, Bench, say, timed
from devtools.depositor import Depositor
from devtools.worker import COMMAND

MEMBERS = 10_000
FILES = 20_000
CHILDREN = 100_000


def fill_collection(bench: Bench) -> None:
    def fill() -> None:
        depositor = bench.depositor()
        depositor.container("/collection", "a pcdm:Collection")
        depositor.direct_container("/collection/members", "/collection", "pcdm:hasMember")
        bench.in_parallel(
            lambda each, number: each.container(f"/collection/members/{number}", "a pcdm:Object"), MEMBERS
        )

    bench.once("/collection", fill)


def collection(bench: Bench) -> None:
    fill_collection(bench)
    _backfill(bench, f"a collection of {MEMBERS:,} members", "/collection", MEMBERS + 2)


def file_set(bench: Bench) -> None:
    _fill(
        bench,
        "/set",
        Depositor.file_set,
        lambda each, number: each.file(f"/set/files/{number}", FILE, media_type="image/tiff"),
        FILES,
    )
    _backfill(bench, f"a set of {FILES:,} files", "/set", FILES + 2)


def container(bench: Bench) -> None:
    _fill(
        bench,
        "/container",
        Depositor.container,
        lambda each, number: each.container(f"/container/{number}", "a pcdm:Object"),
        CHILDREN,
    )
    _backfill(bench, f"a container of {CHILDREN:,} children", "/container", CHILDREN + 1)


def _fill(
    bench: Bench, path: str, top: Callable[[Depositor, str], None], child: Callable[[Depositor, int], None], count: int
) -> None:
    def fill() -> None:
        top(bench.depositor(), path)
        bench.in_parallel(child, count)

    bench.once(path, fill)


def _backfill(bench: Bench, what: str, path: str, resources: int) -> None:
    run = timed([COMMAND, "backfill", path], bench.worker().folder)
    if f"Checked {resources:,} resources: 0 open findings" not in run.output:
        raise RuntimeError(run.output[-2000:])
    requests = next(json.loads(line)["requests"] for line in run.output.splitlines() if '"requests"' in line)
    say(what, f"{run.seconds:.0f} s, {run.megabytes:.0f} MB, {requests / resources:.2f} requests a resource")
