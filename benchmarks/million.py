"""A store filled to a million: its size, and how quick the page is on it."""

import time
from collections.abc import Iterator
from dataclasses import replace
from itertools import cycle

import requests
from sqlalchemy import Connection

from benchmarks.bench import RESOURCES_A_SET, Bench, say, spread
from benchmarks.live import watched
from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.model.dependencies import HAS_FILE, Dependency, FetchedSummary
from fcrepo_lint.model.findings import Level, State, StoredFinding, finding_id
from fcrepo_lint.model.source import Membership, Summary
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, PCDM, PCDMFF, PCDMUSE, PCDMWORKS
from fcrepo_lint.store import dependencies, findings, resources
from fcrepo_lint.store.backend.sql import batches
from fcrepo_lint.store.database import Store

MILLION = 1_000_000
_BASE = "https://repository.example.org/fcrepo/rest"
_CONTAINER = FEDORA.terms("Container Resource") | LDP.terms("Container RDFSource Resource")
_SET = Summary(types=_CONTAINER | {LDP.BasicContainer, PCDMWORKS.FileSet}, lists_files=True)
_FILE = Summary(
    types=FEDORA.terms("Binary Resource")
    | LDP.terms("NonRDFSource Resource")
    | {PCDM.File, PCDMFF.Image, PCDMUSE.OriginalFile}
)
_PAGES = (
    "/",
    "/findings",
    "/findings?rule=SET001&level=error",
    "/findings?under=/collection-7",
    "/findings?q=page+999999",
    "/metrics",
)


def _set_paths(count: int) -> Iterator[str]:
    return (f"/collection-{number * 40 // count}/{number:08x}-4f6a-4b1e-9c3d-7a2b5e8d1f04" for number in range(count))


def _add_sets(connection: Connection, paths: list[str]) -> None:
    files = {path: [f"{path}/files/{name}.tif" for name in "abc"] for path in paths}
    summaries = {file: _FILE for of_one in files.values() for file in of_one} | dict.fromkeys(paths, _SET)
    for path in paths:
        membership = Membership(owner=_BASE + path, relation=PCDM.hasFile)
        summaries[f"{path}/files"] = Summary(types=_CONTAINER | {LDP.DirectContainer}, membership=membership)
    resources.remember(
        connection, {path: FetchedSummary(summary, time.time()) for path, summary in summaries.items()}, {}
    )
    seen = dependencies.Seen(resources.fingerprint(_FILE), None)
    dependencies.replace(
        connection, {}, {path: {Dependency(file, HAS_FILE): seen for file in files[path]} for path in paths}
    )


def _findings() -> Iterator[StoredFinding]:
    like = StoredFinding(
        id="",
        rule="",
        name="empty-file-set",
        level=Level.ERROR,
        resource="",
        property=PCDM.hasFile,
        value=None,
        path="",
        message="This FileSet has no files: it has no pcdm:hasFile.",
        help="Add its files, or delete the set.",
        state=State.OPEN,
        opened_at=time.time(),
    )
    rules = cycle([("SET001", Level.ERROR), ("FILE002", Level.WARNING), ("FILE013", Level.INFO)])
    for number, (path, (rule, level)) in enumerate(zip(_set_paths(MILLION), rules, strict=False)):
        yield replace(
            like,
            id=finding_id(rule, path, None, None),
            rule=rule,
            level=level,
            path=path,
            resource=_BASE + path,
            title=f"Page {number}",
        )


def run(bench: Bench) -> None:
    file = bench.scratch / "million.db"
    store = Store.open(StoreSettings.model_validate({"url": f"sqlite:///{file}"}))

    def megabytes() -> float:
        store.close()
        return file.stat().st_size / 1e6

    # The rules are noted first, or the worker would check every finding again when it starts.
    with watched(bench, store={"url": f"sqlite:///{file}"}):
        pass
    for paths in batches(_set_paths(MILLION // RESOURCES_A_SET), 20_000):
        with store.writing() as connection:
            _add_sets(connection, paths)
    say("store for a million healthy resources, MB", f"{(healthy := megabytes()):,.0f}")
    for some in batches(_findings(), 100_000):
        with store.writing() as connection:
            findings.save(connection, some)
    say("and more for a million findings, MB", f"{megabytes() - healthy:,.0f}")
    with watched(bench, store={"url": f"sqlite:///{file}"}) as watch:
        for page in _PAGES:
            responses = [
                requests.get(f"http://{watch.worker.settings['server']['listen']}{page}", timeout=120) for _ in range(5)
            ]
            responses[-1].raise_for_status()
            say(f"{page}, ms", spread(1000 * response.elapsed.total_seconds() for response in responses))
