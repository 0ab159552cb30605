"""A sweep tells of changes that no event announced. Each Fedora moves some dates without an event, and those are none."""

import json
import time

from devtools.processes import wait_for
from fcrepo_lint.rdf.vocabulary import LDP
from support.proxy import PASS
from support.servers import on_every_fedora

# With a sweep every 6 seconds, an event is given 3 to come.
EVENT_DELAY = 3


def show_only_its_corner(site, proxy):
    def at_the_root(request):
        if request.path.rstrip("/") != "/fcrepo/rest":
            return PASS
        reply = proxy.forward(request)
        lines = reply.body.decode().splitlines(keepends=True)
        reply.body = "".join(
            line
            for line in lines
            if site.under in line or f"<{proxy.base}/" not in line.replace(f"<{proxy.base}/>", "")
        ).encode()
        return reply

    proxy.fault = at_the_root


def deposit(site):
    for name in ("scan", "described", "replaced", "versioned", "linked"):
        site.file(f"/{name}")
    for name in ("gains", "loses", "proxied"):
        site.container(f"/{name}", "a pcdmworks:FileSet")
    site.direct_container("/of-gains", "/gains")
    site.direct_container("/of-loses", "/loses")
    site.file("/of-loses/scan")
    membership = f"ldp:membershipResource {site.ref('/proxied')} ; ldp:hasMemberRelation pcdm:hasFile"
    site.container("/proxies", f"{membership} ; ldp:insertedContentRelation <urn:proxyFor>", LDP.IndirectContainer)
    site.container("/links", f"pcdm:hasFile {site.ref('/linked')}")
    for name in ("parent", "purged-from", "purged-from/child", "target", "kept", "ab/cd/deep"):
        site.container(f"/{name}")
    site.container("/fragments", "dcterms:hasPart <#part> . <#part> dcterms:title 'One'")


def change_each_in_its_own_way(site):
    site.describe("/described", "dcterms:title 'Described'")
    site.binary("/replaced", b"other bytes")
    site.version("/versioned")
    site.version("/kept")
    site.file("/of-gains/scan")
    site.delete("/of-loses/scan")
    site.container("/proxies/one", f"<urn:proxyFor> {site.ref('/scan')}")
    site.delete("/linked")
    site.container("/parent/ab/cd/child", f"pcdm:memberOf {site.ref('/target')}")
    site.container("/ab/cd/other")
    site.delete("/purged-from/child", purge=True)
    site.edit("/fragments", "dcterms:title 'Whole' . <#part> dcterms:title 'Two'")


@on_every_fedora
def test_only_a_change_whose_event_was_lost_is_counted(site, proxy):
    deposit(site)
    show_only_its_corner(site, proxy)
    site.start(fedora={"url": proxy.base}, timing={"sweep": "6s", "sweep_requests_per_second": 500})
    began = time.monotonic()
    site.change_store(
        "create trigger lose before insert on journal when new.path like '%/lost' begin select raise(ignore); end"
    )
    wait_for(lambda: time.monotonic() - began > EVENT_DELAY + 1, "the worker's first moments, which no sweep judges")

    change_each_in_its_own_way(site)
    site.container("/lost")

    site.wait(lambda: site.query("select 1 from facts where name = 'unannounced changes'"), "a sweep to miss an event")
    assert json.loads(site.worker.command("status", "--format", "json").stdout)["unannounced_changes"] == 1
