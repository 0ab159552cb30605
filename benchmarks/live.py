"""The worker, as Fedora changes."""

import statistics
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

import requests
import stomp
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.bench import FILE, RESOURCES_A_SET, Bench, deposit_set, say, spread, timed
from benchmarks.wide import MEMBERS, fill_collection, fill_container
from devtools.processes import free_port, wait_for
from devtools.worker import COMMAND, LocalWorker

INGESTED_SETS = 1000
_REQUESTS = "fedora_response_seconds_count"


class Watched:
    def __init__(self, worker: LocalWorker) -> None:
        self.worker = worker

    def metrics(self) -> dict[str, float]:
        """Summed over their labels."""
        text = requests.get(f"http://{self.worker.settings['server']['listen']}/metrics", timeout=60).text
        totals: dict[str, float] = {}
        for sample in (sample for family in text_string_to_metric_families(text) for sample in family.samples):
            name = sample.name.removeprefix("fcrepo_lint_")
            totals[name] = totals.get(name, 0) + sample.value
        return totals

    def wait_for_checks(self, count: int) -> None:
        def has_made_them() -> bool:
            time.sleep(1)
            return self.metrics()["checks_total"] >= count

        wait_for(has_made_them, f"{count:,} checks", seconds=900)

    def requests_when_quiet(self) -> int:
        def is_quiet() -> bool:
            before = self.metrics()
            time.sleep(1)
            after = self.metrics()
            return not after["inbox_depth"] and after["events_total"] == before["events_total"]

        wait_for(is_quiet, "the worker to catch up", seconds=900)
        return int(self.metrics()[_REQUESTS])


@contextmanager
def watched(bench: Bench, **tables: Any) -> Iterator[Watched]:
    worker = bench.worker(server={"listen": f"127.0.0.1:{free_port()}"}, **tables)
    with worker.start():
        yield Watched(worker)
    worker.command("unsubscribe")


def new_container(bench: Bench) -> str:
    bench.depositor().container(path := f"/{uuid.uuid4().hex[:8]}")
    return path


def ingest_and_latency(bench: Bench) -> None:
    with watched(bench) as watch, ThreadPoolExecutor(1) as background:
        top, began, samples = new_container(bench), time.monotonic(), []
        ingest = background.submit(
            bench.in_parallel, lambda depositor, number: deposit_set(depositor, f"{top}/{number}"), INGESTED_SETS
        )
        while not ingest.done():
            time.sleep(2)
            samples.append(watch.metrics() | {"at": time.monotonic()})
        ingest.result()
        say("writes a second, from 4 threads", f"{8 * INGESTED_SETS / (time.monotonic() - began):.0f}")
        _say_by_thirds(samples)
        say("most overdue check at any sample, seconds", f"{max(each['inbox_age_seconds'] for each in samples):.1f}")
        say(
            "requests for each changed resource",
            f"{watch.requests_when_quiet() / (INGESTED_SETS * RESOURCES_A_SET):.2f}",
        )
    _latency(bench)


def _say_by_thirds(samples: list[dict[str, float]]) -> None:
    """The inbox also holds what waits for `settle`, so its depth follows the rate of events."""
    thirds = [samples[len(samples) * part // 3 : len(samples) * (part + 1) // 3] for part in range(3)]
    rates = (
        (third[-1]["events_total"] - third[0]["events_total"]) / (third[-1]["at"] - third[0]["at"]) for third in thirds
    )
    say("events a second, in each third of the ingest", ", ".join(f"{rate:.0f}" for rate in rates))
    for what, name, unit in (
        ("inbox depth", "inbox_depth", 1),
        ("how overdue its oldest check is, ms", "inbox_age_seconds", 0.001),
        ("the worker's memory, MB", "process_resident_memory_bytes", 1e6),
    ):
        say(what, ", ".join(f"{statistics.median(each[name] for each in third) / unit:.0f}" for third in thirds))


def _latency(bench: Bench) -> None:
    settle, confirm = 0.2, 0.3
    with watched(bench, timing={"settle": settle, "confirm": confirm}) as watch:
        top, depositor, delays = new_container(bench), bench.depositor(), []
        log = watch.worker.folder / "findings.jsonl"
        log.touch()
        for number in range(60):
            size = log.stat().st_size
            depositor.container(f"{top}/{number}", "a pcdmworks:FileSet")
            written = time.monotonic()
            while log.stat().st_size == size and time.monotonic() < written + 30:
                time.sleep(0.002)
            delays.append(1000 * (time.monotonic() - written - settle - confirm))
    say(
        "write to notice, beyond settle and confirm, ms",
        f"{spread(delays)}; 95% within {statistics.quantiles(delays, n=20)[-1]:.0f}",
    )


def growth(bench: Bench) -> None:
    depositor = bench.depositor()
    with watched(bench) as watch:
        depositor.file_set(path := f"{new_container(bench)}/set")
        totals = []
        for number in range(1, 1001):
            depositor.file(f"{path}/files/{number}", FILE, media_type="image/tiff")
            totals += [watch.requests_when_quiet()] if number % 250 == 0 else []
        say("requests after 250, 500, 750 and 1,000 files in one set", ", ".join(f"{total:,}" for total in totals))

    fill_collection(bench)
    with watched(bench) as watch:
        watch.worker.command("backfill", "/collection").check_returncode()
        before = watch.requests_when_quiet()
        depositor.edit("/collection", f"dcterms:title '{uuid.uuid4()}'")
        say(f"requests for one edit to a collection of {MEMBERS:,}", str(watch.requests_when_quiet() - before))
        say("the worker's memory after that, MB", f"{watch.metrics()['process_resident_memory_bytes'] / 1e6:.0f}")


def endurance(bench: Bench) -> None:
    """Events for resources that exist already, which come far faster than Fedora could take the writes."""
    fill_container(bench)
    broker, sizes = stomp.Connection12([("127.0.0.1", bench.fedora.stomp_port)]), []
    broker.connect(wait=True)
    with watched(bench) as watch:
        for number in range(1, 50_001):
            headers = {"org.fcrepo.jms.identifier": f"/container/{number}", "persistent": "true"}
            broker.send("/topic/fedora", "", headers=headers)
            if number % 10_000 == 0:
                watch.wait_for_checks(number)
                sizes.append(watch.metrics()["process_resident_memory_bytes"] / 1e6)
    broker.disconnect()
    say("the worker's memory after each 10,000 events, MB", ", ".join(f"{size:.0f}" for size in sizes))


def idle(bench: Bench) -> None:
    seconds = 30
    with watched(bench, timing={"sweep": "24h"}) as watch:
        watch.requests_when_quiet()
        before = watch.metrics()["process_cpu_seconds_total"]
        time.sleep(seconds)
        say("idle, share of a core", f"{(watch.metrics()['process_cpu_seconds_total'] - before) / seconds:.2%}")
    say("--help, seconds", spread((timed([COMMAND, "--help"]).seconds for _ in range(9)), 2))
