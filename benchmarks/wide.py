"""`backfill` on the widest things that the limits allow for: a collection, a set and a container."""

import json
from collections.abc import Callable

from benchmarks.bench import FILE, Bench, say, timed
from devtools.depositor import Depositor
from devtools.worker import COMMAND

MEMBERS = 10_000
FILES = 20_000
CHILDREN = 100_000
_OBJECT = "a pcdm:Object"


def fill_collection(bench: Bench) -> None:
    def top(depositor: Depositor, path: str) -> None:
        depositor.container(path, "a pcdm:Collection")
        depositor.direct_container(f"{path}/members", path, "pcdm:hasMember")

    _fill(
        bench,
        "/collection",
        top,
        lambda each, number: each.container(f"/collection/members/{number}", _OBJECT),
        MEMBERS,
    )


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


def fill_container(bench: Bench) -> None:
    _fill(
        bench,
        "/container",
        Depositor.container,
        lambda each, number: each.container(f"/container/{number}", _OBJECT),
        CHILDREN,
    )


def container(bench: Bench) -> None:
    fill_container(bench)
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
