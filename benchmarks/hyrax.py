"""`backfill` of a repository in the shape that Hyrax gives one."""

import re
import time
import uuid
from datetime import UTC, datetime

from benchmarks.bench import Bench, Run, say, spread, timed
from devtools.hyrax_repository import fill, pairtree
from devtools.worker import COMMAND

TOP = "/hyrax"
WORKS = 150
CHANGED_WORKS = 5
RULES_ON_WORKS = ["WORK", "SET005", "SET006", "SET007", "SET008", "LINK004", *(f"FILE0{n}" for n in range(14, 19))]


def backfill(bench: Bench, *arguments: str, ignore: list[str] | None = None) -> Run:
    bench.once(TOP, lambda: fill(bench.depositor(), TOP, WORKS))
    run = timed(
        [COMMAND, "backfill", *arguments, TOP], bench.worker(rules={"profile": "hyrax", "ignore": ignore}).folder
    )
    if " 0 open findings" not in run.output:
        raise RuntimeError(run.output[-2000:])
    return run


def new_rules(bench: Bench) -> None:
    say("resources", re.findall(r"Checked ([\d,]+) resources", backfill(bench).output)[0])
    rounds = [(backfill(bench), backfill(bench, ignore=RULES_ON_WORKS)) for _ in range(bench.rounds)]
    for what, figure, digits in (
        ("seconds", "seconds", 1),
        ("CPU seconds", "cpu_seconds", 1),
        ("requests", "requests", 0),
    ):
        figures = [(getattr(every, figure), getattr(fewer, figure)) for every, fewer in rounds]
        say(f"{what}, with all of Hyrax's rules", spread((every for every, _ in figures), digits))
        say(f"{what}, with the rules on works ignored", spread((fewer for _, fewer in figures), digits))
        say("the one over the other", spread((every / fewer for every, fewer in figures), 2))


def since(bench: Bench) -> None:
    full = backfill(bench).requests
    say("requests of a full backfill", f"{full:,}")
    everything = backfill(bench, "--since", "2000-01-01").requests
    say("with --since, when everything is new", f"{everything:,}, or {everything / full:.2f} times")

    # Fedora's search compares whole seconds.
    time.sleep(2)
    moment, depositor = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"), bench.depositor()
    for number in range(CHANGED_WORKS):
        depositor.edit(pairtree(TOP, f"work {number}"), f"dcterms:description '{uuid.uuid4()}'")
    little = backfill(bench, "--since", moment).requests
    say(f"when {CHANGED_WORKS} of {WORKS} works have changed", f"{little:,}, or {little / full:.1%}")
