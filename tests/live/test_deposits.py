"""The worker, as ingests succeed, fail and are mended."""

import time

from devtools.depositor import Depositor
from fcrepo_lint.rdf.vocabulary import LDP, PCDMWORKS, RDF, Namespace
from support.receiver import Receiver
from support.servers import on, on_every_fedora

ORE = Namespace("http://www.openarchives.org/ore/terms/")


@on_every_fedora
def test_a_slow_healthy_deposit_gives_no_notice(site):
    site.start(timing={"confirm": "6s"})
    steps = [
        lambda: site.container("/page", "a pcdmworks:FileSet"),
        lambda: site.direct_container("/page/files", "/page"),
        lambda: site.binary("/page/files/scan"),
        lambda: site.describe("/page/files/scan", "a pcdm:File"),
    ]
    pending = set()
    for step in steps:
        step()
        # The depositor's pause: one is shorter than `confirm`, and two are longer.
        time.sleep(3.5)
        pending.update(site.query("select rule from findings where state = 'pending'"))

    assert site.new_notices() == []
    assert pending == {("SET001",), ("FILE001",)}
    assert site.findings("--state", "all") == []


@on_every_fedora
def test_replacing_a_file_within_confirm_gives_no_notice(site):
    site.start(timing={"confirm": "6s"})
    site.file_set("/page")
    site.file("/page/files/old")
    assert site.new_notices() == []

    site.delete("/page/files/old")
    site.wait(lambda: site.query("select 1 from findings where rule = 'SET001'"), "the set to be found empty")
    site.file("/page/files/new")

    assert site.new_notices() == []


@on_every_fedora
def test_a_set_opens_and_resolves_as_its_file_comes_and_goes(site):
    site.start()
    site.file_set("/page")
    assert site.new_notices() == ["opened SET001 /page"]
    site.edit("/page", "dcterms:title 'Still empty'")
    assert site.new_notices() == []

    site.file("/page/files/scan")
    assert site.new_notices() == ["resolved SET001 /page"]

    site.delete("/page/files/scan")
    assert site.new_notices() == ["opened SET001 /page"]
    first, _, again = site.worker.notices()
    assert first["data"]["id"] == again["data"]["id"]
    assert first["id"] != again["id"]


@on_every_fedora
def test_a_notice_holds_the_whole_finding(site):
    site.start(fedora={"public_url": "https://library.example/rest"})
    site.container("/page", "a pcdmworks:FileSet ; dcterms:title 'Page 1'")
    site.catch_up()

    (notice,) = site.worker.notices()
    assert notice.keys() == {"id", "type", "origin", "timestamp", "data"}
    assert (notice["type"], notice["origin"]) == ("finding.opened", "live")
    assert [notice["data"]] == site.findings()
    assert notice["data"] == {
        "id": notice["data"]["id"],
        "rule": "SET001",
        "name": "empty-file-set",
        "level": "error",
        "resource": f"https://library.example/rest{site.under}/page",
        "property": "http://pcdm.org/models#hasFile",
        "value": None,
        "message": "This FileSet has no files: it has no pcdm:hasFile.",
        "help": "Add its files, or delete the set.",
        "state": "open",
        "opened_at": notice["timestamp"],
        "resolved_at": None,
        "actor": "fedoraAdmin" if site.major == 6 else "bypassAdmin",
        "path": f"{site.under}/page",
        "title": "Page 1",
        "work": None,
        "collections": [],
        "resolution": None,
    }
    assert [entry["rule"] for entry in site.worker.logged("finding.opened")] == ["SET001"]


@on_every_fedora
def test_a_set_that_was_never_seen_is_found_by_its_files_path(site):
    site.file_set("/page")
    site.file("/page/files/ab/cd/scan")
    site.start()

    site.delete("/page/files/ab/cd/scan")

    assert site.new_notices() == ["opened SET001 /page"]


@on_every_fedora
def test_a_container_may_lie_apart_from_its_owner(site):
    site.container("/page", "a pcdmworks:FileSet")
    site.direct_container("/scans", "/page")
    site.file("/scans/one")
    site.start()

    site.delete("/scans/one")
    assert site.new_notices() == ["opened SET001 /page"]
    site.file("/scans/two")
    assert site.new_notices() == ["resolved SET001 /page"]
    site.delete("/scans")
    assert site.new_notices() == ["opened SET001 /page"]


@on_every_fedora
def test_files_may_come_through_an_indirect_container(site):
    site.start()
    site.container("/page", "a pcdmworks:FileSet")
    membership = f"ldp:membershipResource {site.ref('/page')} ; ldp:hasMemberRelation pcdm:hasFile"
    site.container("/page/files", f"{membership} ; ldp:insertedContentRelation <{ORE.proxyFor}>", LDP.IndirectContainer)
    site.binary("/scan")
    assert site.new_notices() == ["opened FILE003 /scan", "opened SET001 /page"]

    site.container("/page/files/proxy", f"<{ORE.proxyFor}> {site.ref('/scan')}")
    assert site.new_notices() == ["opened FILE001 /scan", "resolved FILE003 /scan", "resolved SET001 /page"]

    site.delete("/page/files/proxy")
    assert site.new_notices() == ["opened FILE003 /scan", "opened SET001 /page", "resolved FILE001 /scan"]


@on("6")
def test_deleting_a_linked_file_opens_set003(site):
    site.start()
    site.file("/scan")
    site.container("/page", f"a pcdmworks:FileSet ; pcdm:hasFile {site.ref('/scan')}")
    assert site.new_notices() == []

    site.delete("/scan")
    assert site.new_notices() == ["opened SET003 /page"]
    (finding,) = site.findings()
    assert finding["value"] == site.url("/scan")
    assert finding["message"] == f"pcdm:hasFile points at {site.under}/scan, which has been deleted."

    site.request("DELETE", "/scan/fcr:tombstone")
    assert site.new_notices() == []
    site.file("/scan")
    assert site.new_notices() == ["resolved SET003 /page"]


@on("6")
def test_a_linking_set_that_was_never_seen_is_found_above_its_file(site):
    site.container("/page", f"a pcdmworks:FileSet ; pcdm:hasFile {site.ref('/page/f/scan')}")
    site.container("/page/f")
    site.file("/page/f/scan")
    site.start()

    site.delete("/page/f/scan")

    assert site.new_notices() == ["opened SET003 /page"]


@on("6")
def test_deleting_a_parent_opens_link002_on_its_file(site):
    site.start()
    site.container("/page", "a pcdm:Object")
    site.file("/scan", f"a pcdm:File ; pcdm:fileOf {site.ref('/page')}")
    assert site.new_notices() == []

    site.delete("/page")

    assert site.new_notices() == ["opened LINK002 /scan"]


@on_every_fedora
def test_a_binary_in_a_set_needs_a_type_and_a_file_needs_bytes(site):
    site.start()
    site.file_set("/page")
    site.binary("/page/files/scan")
    site.container("/hollow", "a pcdm:File")
    assert site.new_notices() == ["opened FILE001 /page/files/scan", "opened VER001 /hollow"]

    site.describe("/page/files/scan", "a pcdm:File")
    assert site.new_notices() == ["resolved FILE001 /page/files/scan"]


@on_every_fedora
def test_a_stored_link_decides_between_file001_and_file003(site):
    site.start()
    site.binary("/scan")
    site.container("/page", "a pcdm:Object")
    assert site.new_notices() == ["opened FILE003 /scan"]

    site.edit("/page", add=f"pcdm:hasFile {site.ref('/scan')}")
    assert site.new_notices() == ["opened FILE001 /scan", "resolved FILE003 /scan"]

    site.edit("/page", remove=f"pcdm:hasFile {site.ref('/scan')}")
    assert site.new_notices() == ["opened FILE003 /scan", "resolved FILE001 /scan"]


@on_every_fedora
def test_a_parent_that_drops_a_file_opens_link003_on_it(site):
    site.container("/page", "a pcdm:Object")
    site.file("/text")
    site.file("/scan")
    site.edit("/page", f"pcdm:hasFile {site.ref('/text')}, {site.ref('/scan')}")
    site.start()
    site.describe("/scan", f"pcdm:fileOf {site.ref('/page')}")
    assert site.new_notices() == []

    site.edit("/page", remove=f"pcdm:hasFile {site.ref('/scan')}")
    assert site.new_notices() == ["opened LINK003 /scan"]
    site.edit("/page", add=f"pcdm:hasFile {site.ref('/scan')}")
    assert site.new_notices() == ["resolved LINK003 /scan"]


@on_every_fedora
def test_retyping_a_target_changes_the_verdict_on_what_links_to_it(site):
    site.start()
    site.binary("/member")
    site.container("/work", f"a pcdm:Object ; pcdm:hasMember {site.ref('/member')}")
    assert site.new_notices() == ["opened FILE003 /member"]

    site.describe("/member", "a pcdm:File")

    assert site.new_notices() == ["opened LINK001 /work", "resolved FILE003 /member"]


@on_every_fedora
def test_deleting_a_resource_or_its_ancestor_resolves_its_findings(site):
    site.start()
    site.container("/book")
    for path in ("/alone", "/book/page", "/book/ab/cd/deep"):
        site.container(path, "a pcdmworks:FileSet")
    assert len(site.new_notices()) == 3

    site.delete("/alone", purge=True)
    assert site.new_notices() == ["resolved SET001 /alone"]
    site.delete("/book")
    assert site.new_notices() == ["resolved SET001 /book/ab/cd/deep", "resolved SET001 /book/page"]
    assert site.findings() == []


@on_every_fedora
def test_odd_names_work(site):
    site.start()
    names = ["a b", "café", "x+y", "what?", "100%20x", "50% off; é%20😀"]
    # Fedora 4 and 5 read a + in a request as a space.
    stored = [name if site.major == 6 else name.replace("+", " ") for name in names]
    site.file_set("/page")
    for name in names:
        site.container(f"/{name}", "a pcdmworks:FileSet")
        site.binary(f"/page/files/{name}")
    faults = [f"SET001 /{name}" for name in stored] + [f"FILE001 /page/files/{name}" for name in stored]
    assert site.new_notices() == sorted(f"opened {fault}" for fault in faults)
    assert all(site.session.get(finding["resource"]).ok for finding in site.findings())

    for name in stored:
        site.describe(f"/page/files/{name}", "a pcdm:File")
        site.edit(f"/{name}", f"pcdm:hasFile {site.ref(f'/page/files/{name}')}")
    assert site.new_notices() == sorted(f"resolved {fault}" for fault in faults)

    for name in names:
        site.delete(f"/page/files/{name}")
    rule = "SET003" if site.major == 6 else "SET001"
    assert site.new_notices() == sorted(["opened SET001 /page", *(f"opened {rule} /{name}" for name in stored)])


@on_every_fedora
def test_a_writer_with_another_host_name_changes_nothing(site):
    site.start()
    writer = Depositor(site.base.replace("127.0.0.1", "localhost"), site.major, site.under)
    writer.file("/scan")
    writer.container("/whole", f"a pcdmworks:FileSet ; pcdm:hasFile {writer.ref('/scan')}")
    writer.file_set("/page")
    assert site.new_notices() == ["opened SET001 /page"]
    assert [finding["resource"] for finding in site.findings()] == [site.url("/page")]

    writer.file("/page/files/scan")
    assert site.new_notices() == ["resolved SET001 /page"]


@on_every_fedora
def test_a_binary_that_holds_rdf_is_judged_by_its_description(site, proxy):
    site.start(fedora={"url": proxy.base})
    site.file_set("/page")
    an_empty_set = f"{site.ref('/page/files/turtle')} <{RDF.type}> <{PCDMWORKS.FileSet}> ."
    site.file("/page/files/turtle", content=an_empty_set.encode(), media_type="text/turtle")
    site.file("/page/files/triples", content=an_empty_set.encode(), media_type="application/n-triples")
    site.container("/work", f"pcdm:hasRelatedObject {site.ref('/page/files/turtle')}")

    assert site.new_notices() == ["opened LINK001 /work"]
    read = proxy.paths("GET")
    assert f"{site.under}/page/files/turtle/fcr:metadata" in read
    assert not [path for path in read if path.endswith(("/turtle", "/triples"))]
    assert {request.method for request in proxy.requests} <= {"GET", "HEAD"}


@on_every_fedora
def test_an_empty_binary_opens_file009_unless_it_is_external(site):
    with Receiver(port=site.fedora.external_port) as elsewhere:
        site.start()
        site.external("/outside", f"{elsewhere.url}/empty")
        site.describe("/outside", "a pcdm:File")
        site.file("/empty", content=b"")

        assert site.new_notices() == ["opened FILE009 /empty"]
        assert not [request for request in elsewhere.requests if "fcrepo-lint" in request.headers.get("User-Agent", "")]
