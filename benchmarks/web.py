"""How quick the page is with 100,000 open findings, in 25,000 works and 50 collections."""

import time
from collections.abc import Iterator
from functools import partial
from urllib.parse import quote

import requests

from benchmarks.bench import Bench, say, spread
from benchmarks.live import watched
from devtools.depositor import Depositor
from devtools.hyrax_repository import pairtree
from fcrepo_lint.config.settings import StoreSettings
from fcrepo_lint.model.dependencies import FetchedSummary
from fcrepo_lint.model.findings import Level, State, StoredFinding, finding_id
from fcrepo_lint.model.lineage import Kind, Lineage, LineageSearch, Named, Node
from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf.vocabulary import PCDMWORKS
from fcrepo_lint.store import findings, lineages, resources
from fcrepo_lint.store.backend.sql import batches
from fcrepo_lint.store.database import Store

FINDINGS, BOOK_PAGES = 100_000, 300
_TOP, _BASE, _APPLICATION = "/page", "https://repository.example.org/fcrepo/rest", "https://digital.example.org/works"
_RULES = (("SET001", Level.ERROR), ("FILE002", Level.WARNING), ("FILE013", Level.INFO))
_SET = Summary(types=frozenset({PCDMWORKS.FileSet}))
_ROUNDS = 7


def _named(title: str, kind: Kind) -> Named:
    path = pairtree(_TOP, title)
    return Named(key=path, resource=_BASE + path, path=path, title=title, kind=kind)


_BOOK, _WORK = _named("Work 0", Kind.WORK), _named("Work 20000", Kind.WORK)
_LARGEST, _SMALL = _named("Collection 0", Kind.COLLECTION), _named("Collection 7", Kind.COLLECTION)
PAGES = {
    "the overview": "/",
    "works, worst first": "/works",
    "works, by title": "/works?sort=title",
    "works, the newest first": "/works?sort=newest",
    "works, page 400": "/works?page=400",
    "works with one rule": "/works?rule=SET001",
    "works of a small collection": f"/works?in={_SMALL.key}",
    "works of a collection with half of them": f"/works?in={_LARGEST.key}",
    "collections": "/collections",
    f"a work with {BOOK_PAGES} broken pages, read from Fedora": f"/work?path={_BOOK.key}",
    "findings": "/findings",
    "findings, worst first": "/findings?sort=worst",
    "findings, the newest first, page 1,000": "/findings?sort=newest&page=1000",
    "findings of a collection with half of them": f"/findings?in={_LARGEST.key}",
    "a search for one title": "/search?q=work+20000",
    "a search that every work matches": "/search?q=work",
    "a search that nothing matches": "/search?q=nothing",
    "a search for a rule": "/search?q=SET001",
    "a search for a URL from the application": f"/search?q={quote(_APPLICATION + _WORK.key[_WORK.key.rindex('/') :])}",
}


def _sets() -> Iterator[tuple[Named, Lineage]]:
    for number in range(FINDINGS):
        work = 0 if number < BOOK_PAGES else number // 4
        collection = _named(f"Collection {work % 2 and work // 2 % 49 + 1}", Kind.COLLECTION)
        lineage = Lineage(work=_named(f"Work {work}", Kind.WORK), collections=(collection,))
        yield _named(f"Page {number}", Kind.SET), lineage


def _finding(number: int, named: Named, lineage: Lineage) -> StoredFinding:
    rule, level = _RULES[number % len(_RULES)]
    return StoredFinding(
        id=finding_id(rule, named.key, None, None),
        rule=rule,
        name="empty-file-set",
        level=level,
        resource=named.resource,
        property="http://pcdm.org/models#hasFile",
        value=None,
        path=named.key,
        title=named.title,
        message="This FileSet has no files: it has no pcdm:hasFile.",
        help="Add its files, or delete the set.",
        state=State.OPEN,
        opened_at=time.time() - number,
        lineage=lineage,
    )


def fill_store(store: Store) -> None:
    for some in batches(enumerate(_sets()), 20_000):
        searches = {
            named.key: LineageSearch(lineage=lineage, nodes=[Node(named=each) for each in (named, *lineage)])
            for _, (named, lineage) in some
        }
        with store.writing() as connection:
            findings.save(connection, [_finding(number, *pair) for number, pair in some])
            lineages.save(connection, {node for search in searches.values() for node in search.nodes})
            lineages.replace_steps(connection, searches)
            # As their checks would have left them.
            resources.remember(connection, dict.fromkeys(searches, FetchedSummary(_SET, time.time())), {})
            resources.mark_checked(connection, dict.fromkeys(searches, time.time()))


def deposit_book(depositor: Depositor) -> None:
    pages = [_named(f"Page {number}", Kind.SET) for number in range(BOOK_PAGES)]
    for page in pages:
        depositor.container(page.key, f"a pcdmworks:FileSet ; dcterms:title '{page.title}'")
    places = [f"<#{number}> ore:proxyFor {depositor.ref(page.key)}" for number, page in enumerate(pages)]
    steps = [f"<#{number - 1}> iana:next <#{number}>" for number in range(1, BOOK_PAGES)]
    own = f"a pcdmworks:Work ; dcterms:title '{_BOOK.title}' ; iana:first <#0>"
    depositor.container(_BOOK.key, " . ".join([own, *places, *steps]))


def time_pages(url: str) -> None:
    """The range includes the first request, for which nothing is cached."""
    for name, page in PAGES.items():
        times = []
        for _ in range(_ROUNDS):
            began = time.monotonic()
            requests.get(url + page, timeout=120).raise_for_status()
            times.append(1000 * (time.monotonic() - began))
        say(f"{name}, ms", spread(times))


def run(bench: Bench) -> None:
    bench.once(_TOP, partial(deposit_book, bench.depositor()))
    tables = {"store": {"url": f"sqlite:///{bench.scratch}/page.db"}, "links": {"work": _APPLICATION + "/{id}"}}
    # The rules are noted first, or the worker would check every finding again when it starts.
    with watched(bench, **tables):
        pass
    store = Store.open(StoreSettings.model_validate(tables["store"]))
    fill_store(store)
    store.close()
    with watched(bench, **tables) as watch:
        time_pages(f"http://{watch.worker.settings['server']['listen']}")
