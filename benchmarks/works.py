"""What a long order and a large collection cost."""

from functools import partial
from itertools import pairwise

import stomp

from benchmarks.bench import Bench, Run, say, timed
from benchmarks.live import Watched, new_container, watched
from benchmarks.stand_in import StandIn
from devtools.applications import ActiveFedoraWork, PlastronWork, ValkyrieWork, Work
from devtools.depositor import Depositor
from devtools.processes import wait_for
from devtools.worker import COMMAND
from fcrepo_lint.rdf.vocabulary import IANA, ORE, PCDM, RDF

PLACES = (1000, 10_000)
PAGES = 1000
MEMBERS = 100_000
_EVENTS = "/topic/stand-in"


def order(bench: Bench) -> None:
    for kind, separator in (("# nodes", "#"), ("resources", "/")):
        start, _ = _check_order(bench, separator, 1)
        for count in PLACES:
            run, requests = _check_order(bench, separator, count)
            per_place = 1000 * (run.cpu_seconds - start.cpu_seconds) / count
            say(f"{count:,} places that are {kind}", f"{requests:,} requests, {per_place:.2f} ms of CPU a place")
        run, requests = _check_order(bench, separator, PLACES[-1], loop_after=3)
        say(
            "the same, with a loop after 3",
            f"{requests:,} requests, {run.cpu_seconds - start.cpu_seconds:.2f} s of CPU",
        )


def _check_order(bench: Bench, separator: str, count: int, loop_after: int | None = None) -> tuple[Run, int]:
    """Each place has a member of its own."""
    places = [f"/book{separator}{number}" for number in range(count)]
    nexts = dict(pairwise(places)) | ({places[loop_after - 1]: places[0]} if loop_after else {})
    book = [("/book", RDF.type, PCDM.Object), ("/book", IANA.first, places[0]), ("/book", IANA.last, places[-1])]
    with StandIn() as fedora:
        for number, place in enumerate(places):
            fedora.put(page := f"/pages/{number}", [(page, RDF.type, PCDM.Object)])
            stated = [(place, ORE.proxyFor, page), *([(place, IANA.next, nexts[place])] if place in nexts else [])]
            if separator == "#":
                book += stated
            else:
                fedora.put(place, stated)
        fedora.put("/book", book)
        run = timed([COMMAND, "check", f"{fedora.url}/book"], bench.scratch, FCREPO_LINT_FEDORA__URL=fedora.url)
    if ("It then loops back" if loop_after else "no findings") not in run.output:
        raise RuntimeError(run.output[-2000:])
    return run, len(fedora.requests)


def pages(bench: Bench) -> None:
    for application in (ActiveFedoraWork, ValkyrieWork, PlastronWork):
        with watched(bench, rules={"profile": application.profile}) as watch:
            top = new_container(bench)
            work = application(bench.depositor(), f"{top}/book")
            work.create()
            costs = [_cost_of_page(bench, watch, work, number) for number in (10, PAGES)]
            if watch.worker.notices():
                raise RuntimeError(watch.worker.notices()[0])
        say(f"{application.__name__.removesuffix('Work')}: the 10th and {PAGES:,}th page", " and ".join(costs))


def _cost_of_page(bench: Bench, watch: Watched, work: Work, number: int) -> str:
    """The pages before it have no files, which Fedora takes five times as quickly, and which cost the work no less."""
    earlier = [f"{work.path}-earlier-{each}" for each in range(len(work.pages), number - 1)]
    bench.in_parallel(partial(_bare_page, earlier), len(earlier))
    work.set_pages([*work.pages, *earlier])
    requests, cpu_seconds = watch.requests_when_quiet(), _cpu_seconds(watch)
    work.add_page()
    return f"{watch.requests_when_quiet() - requests:,} requests ({_cpu_seconds(watch) - cpu_seconds:.2f} s of CPU)"


def _bare_page(paths: list[str], depositor: Depositor, number: int) -> None:
    depositor.container(paths[number], "a pcdm:Object")


def member(bench: Bench) -> None:
    members = [f"/items/{number}" for number in range(MEMBERS)]
    broker = stomp.Connection12([("127.0.0.1", bench.fedora.stomp_port)])
    broker.connect(wait=True)
    tables = {"broker": {"destination": _EVENTS}, "timing": {"settle": 0, "confirm": "1s"}}
    with StandIn() as fedora, watched(bench, fedora={"url": fedora.url}, **tables) as watch:

        def cost_of_a_change(what: str, path: str) -> None:
            before, cpu_seconds = len(fedora.requests), _cpu_seconds(watch)
            broker.send(_EVENTS, "", headers={"org.fcrepo.jms.identifier": path, "persistent": "true"})
            wait_for(lambda: path in fedora.requests[before:], "its check")
            watch.requests_when_quiet()
            # The worker asks the root whether Fedora is up, however little changes.
            requests = sum(each != "/" for each in fedora.requests[before:])
            say(what, f"{requests:,} requests, {_cpu_seconds(watch) - cpu_seconds:.1f} s of CPU")

        fedora.put("/items", [])
        for path in members:
            fedora.put(path, [(path, RDF.type, PCDM.Object)])
        fedora.put("/all", [("/all", RDF.type, PCDM.Collection), *(("/all", PCDM.hasMember, each) for each in members)])
        cost_of_a_change(f"meeting a collection of {MEMBERS:,} members", "/all")
        edited, deleted = members[1:3]
        fedora.put(edited, [(edited, RDF.type, PCDM.Object), (edited, "urn:example:subject", "urn:example:maps")])
        cost_of_a_change("a member is edited", edited)
        fedora.bodies[deleted] = None
        cost_of_a_change("a member is deleted, until WORK001 has opened", deleted)
        if [notice["data"]["rule"] for notice in wait_for(watch.worker.notices, "the notice")] != ["WORK001"]:
            raise RuntimeError(watch.worker.notices())
    broker.disconnect()


def _cpu_seconds(watch: Watched) -> float:
    return watch.metrics()["process_cpu_seconds_total"]
