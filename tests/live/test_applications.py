"""Deposits in the order that each application writes. They are written from notes on its code; none was run."""

import json
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import pytest

from fcrepo_lint.rdf.vocabulary import LDP
from support.receiver import Receiver
from support.servers import on

EXAMPLES = Path(__file__).parents[2] / "examples"
MODEL = "<info:fedora/fedora-system:def/model#hasModel>"
ORE = "http://www.openarchives.org/ore/terms/"
IANA = "http://www.iana.org/assignments/relation/"
CHARACTERIZED = "premis:hasFormatName 'TIFF' ; ebucore:width '800' ; ebucore:height '600'"
VALKYRIE = "http://example.com/predicate/valkyrie"
CDR = "http://cdr.unc.edu/definitions/model#"
DRUPAL = "https://drupal.example/node/7"


def start(site, profile, **rules):
    site.start(rules={"profile": profile, **rules}, timing={"confirm": "5s", "confirm_slow": "5s"})


@contextmanager
def transaction(site):
    address = site.session.post(f"{site.base}/fcr:tx").headers["Location"]
    base = site.base
    if site.major == 6:
        site.session.headers["Atomic-ID"] = address
    else:
        site.base = address
    yield
    site.base = base
    site.session.headers.pop("Atomic-ID", None)
    committed = site.session.put(address) if site.major == 6 else site.session.post(f"{address}/fcr:tx/fcr:commit")
    committed.raise_for_status()


@pytest.fixture
def media_server(site):
    with Receiver(port=site.fedora.external_port) as server:
        yield server.url


def hyrax_set(site, name):
    path = f"/{name[:2]}/{name[2:4]}/{name}"
    site.container(f"/acl-{name}", f"{MODEL} 'Hydra::AccessControl'")
    site.container(
        f"/acl-{name}/read",
        f"{MODEL} 'Hydra::AccessControls::Permission' ; <http://www.w3.org/ns/auth/acl#mode> <urn:read>",
    )
    site.container(path, f"a hydra:FileSet, pcdm:Object ; {MODEL} 'FileSet' ; dcterms:created '1901', 'circa 1902'")
    site.container(f"/thesis/members/{name}", f"a <{ORE}Proxy> ; <{ORE}proxyFor> {site.ref(path)}")
    return path


def order_of(site, members):
    """As # nodes of the resource that states it."""
    places = [f"<#g{number}>" for number in range(len(members))]
    statements = [f"<{IANA}first> {places[0]} ; <{IANA}last> {places[-1]}"]
    statements += [f"{one} <{IANA}next> {other}" for one, other in pairwise(places)]
    statements += [
        f"{place} a <{ORE}Proxy> ; <{ORE}proxyFor> {site.ref(member)}"
        for place, member in zip(places, members, strict=True)
    ]
    return " . ".join(statements)


@on("4")
def test_hyrax(site, media_server):
    start(site, "hyrax")
    site.container("/thesis", "a hydra:Work, pcdm:Object")
    members = f"ldp:membershipResource {site.ref('/thesis')} ; ldp:hasMemberRelation pcdm:hasMember"
    site.container("/thesis/members", f"{members} ; ldp:insertedContentRelation <{ORE}proxyFor>", LDP.IndirectContainer)
    page, film = hyrax_set(site, "3r074v01q"), hyrax_set(site, "5m60qr88g")
    site.container(
        "/thesis/list_source",
        f"{MODEL} 'ActiveFedora::Aggregation::ListSource' ; dcterms:hasPart <#g1> ; {order_of(site, [page, film])}",
    )
    site.edit("/thesis", f"ebucore:hasRelatedImage {site.ref(page)}")
    site.direct_container(f"{page}/files", page)
    site.file(f"{page}/files/original", "a pcdmuse:OriginalFile", b"a", "image/tiff")
    site.version(f"{page}/files/original")
    characterised = "ebucore:fileSize '1' ; nfo:hashValue '0cc175b9c0f1b6a831c399e269772661' ; ebucore:dateCreated '2011:01:21 11:35:51'"
    site.describe(f"{page}/files/original", f"{characterised} ; {CHARACTERIZED}")
    site.file(f"{page}/files/text", "a pcdmuse:ExtractedText", b"", "text/plain;charset=UTF-8")
    site.direct_container(f"{film}/files", film)
    site.external(f"{film}/files/video", f"{media_server}/a.mp4")
    site.describe(f"{film}/files/video", "a pcdm:File, pcdmuse:OriginalFile ; ebucore:fileSize '900'")
    assert site.new_notices() == []

    never_filled = hyrax_set(site, "9k41zd48h")
    site.binary(f"{page}/files/thumbnail")
    site.binary(f"{page}/files/original", b"ab", "image/tiff")

    assert site.new_notices() == [
        f"opened FILE001 {page}/files/thumbnail",
        f"opened FILE010 {page}/files/original",
        f"opened SET001 {never_filled}",
        "opened WORK003 /thesis",
    ]


def valkyrie_set(site, name, *, on_disk=False):
    site.container(f"/{name}", f"{MODEL} 'Hyrax::FileSet' ; dcterms:created '2024-01-01T10:00:00Z'^^<{VALKYRIE}_time>")
    valkyrie_file(site, name, on_disk=on_disk)


def valkyrie_file(site, name, part="original", *, on_disk=False, use="OriginalFile", content=b"bytes"):
    identifier = f"disk:///app/storage/{name}"
    if not on_disk:
        site.binary(f"/{name}/{part}", content, "application/octet-stream")
        identifier = f"fedora://fcrepo:8080/fcrepo/rest{site.under}/{name}/{part}"
    site.container(
        f"/{name}-{part}",
        f"""{MODEL} 'Hyrax::FileMetadata' ; samvera:pcdmUse pcdmuse:{use} ; samvera:fileSetId {site.ref(f"/{name}")} ;
        {CHARACTERIZED} ;
        samvera:fileIdentifier '{identifier}'^^<{VALKYRIE}_id> ; ebucore:hasMimeType 'application/octet-stream' ;
        premis:hasSize '{len(content)}'^^<{VALKYRIE}_int> ; dcterms:created '2024-01-01T10:00:00Z'^^<{VALKYRIE}_time>, 'circa 1900'""",
    )
    site.edit(f"/{name}", f"pcdm:hasFile {site.ref(f'/{name}-{part}')}")


@on("6")
def test_valkyrie(site):
    start(site, "valkyrie")
    site.container("/acl", f"{MODEL} 'Hyrax::AccessControl'")
    for name in ("whole", "loses-bytes"):
        valkyrie_set(site, name)
    valkyrie_set(site, "loses-set", on_disk=True)
    valkyrie_file(site, "whole", "text", use="ExtractedText", content=b"")
    order = order_of(site, ["/whole", "/loses-bytes", "/loses-set"])
    site.container("/work", f"{MODEL} 'Monograph' ; ebucore:hasRelatedImage {site.ref('/whole')} ; {order}")
    assert site.new_notices() == []

    site.container("/empty", f"{MODEL} 'FileSet'")
    site.delete("/loses-bytes/original")
    site.delete("/loses-set")

    assert site.new_notices() == [
        "opened LINK002 /loses-set-original",
        "opened SET001 /empty",
        "opened SET005 /empty",
        "opened VER006 /loses-bytes-original",
        "opened WORK001 /work",
    ]
    lost = (
        f"samvera:fileIdentifier points at {site.under}/loses-bytes/original, which is gone, so the File has no bytes."
    )
    assert site.findings("--rule", "VER006")[0]["message"] == lost


@on("6", "5")
def test_islandora(site, media_server):
    start(site, "islandora")
    site.container("/ab/cd/node", "a pcdm:Object ; dcterms:extent '1 photograph' ; dcterms:created 'circa 1900'")
    media = f"pcdm:fileOf <{DRUPAL}> ; premis:hasSize '5'^^xsd:int ; rdf:label 'A photograph'"
    site.file(
        "/2024-01/a photo.tif",
        f"a pcdm:File, pcdmuse:OriginalFile, pcdmuse:ServiceFile ; {media}",
        media_type="image/tiff",
    )
    site.file("/2024-01/fits.xml", f"a <https://projects.iq.harvard.edu/fits> ; pcdm:fileOf <{DRUPAL}>")
    site.file("/2024-01/page.hocr", f"a pcdm:File, <https://discoverygarden.ca/use#hocr> ; {media}")
    external = 'rel="http://fedora.info/definitions/fcrepo#ExternalContent"; handling="redirect"; type="image/jpeg"'
    site.request("PUT", "/ef/01/thumbnail", headers={"Link": f"<{media_server}/thumbnail.jpg>; {external}"})
    site.describe("/ef/01/thumbnail", f"a pcdm:File, pcdmuse:ThumbnailImage ; pcdm:fileOf <{DRUPAL}>")
    assert site.new_notices() == []

    site.binary("/2024-01/never described.tif")
    site.file("/2024-01/cut short.tif", f"a pcdm:File ; pcdm:fileOf <{DRUPAL}>", b"")

    assert site.new_notices() == [
        "opened FILE003 /2024-01/never described.tif",
        "opened FILE009 /2024-01/cut short.tif",
    ]


@on("6-manual-versions")
def test_avalon(site):
    start(site, "avalon")
    site.container("/media", f"{MODEL} 'MediaObject'")
    site.container("/media/list_source")
    site.container("/master", f"{MODEL} 'MasterFile' ; ebucore:fileSize '1 GB' ; ebucore:hasMimeType 'video/mp4'")
    for name in ("structuralMetadata", "thumbnail", "poster", "captions", "waveform"):
        site.binary(f"/master/{name}")
    assert site.new_notices() == []

    site.binary("/master/poster", b"")

    assert site.new_notices() == ["opened FILE009 /master/poster"]


@on("6", "4")
def test_plastron(site):
    start(site, "pcdm")
    with transaction(site):
        site.container("/item", "a pcdm:Object")
        site.container("/item/m")
        for page in ("/item/m/1", "/item/m/2"):
            site.container(
                page, f"a pcdm:Object, <http://purl.org/spar/fabio/Page> ; pcdm:memberOf {site.ref('/item')}"
            )
            site.edit("/item", f"pcdm:hasMember {site.ref(page)}")
            site.container(f"{page}/f")
            for name, use in (("tiff", "PreservationMasterFile"), ("ocr", "ExtractedText")):
                site.file(
                    f"{page}/f/{name}",
                    f"a pcdm:File, pcdmuse:{use} ; pcdm:fileOf {site.ref(page)} ; dcterms:title '{name}'",
                )
                site.edit(page, f"pcdm:hasFile {site.ref(f'{page}/f/{name}')}")
    assert site.new_notices() == []

    site.edit("/item/m/1", remove=f"pcdm:hasFile {site.ref('/item/m/1/f/ocr')}")
    site.delete("/item/m/2/f/tiff")

    # Fedora 4 removes the link along with its target.
    assert site.new_notices() == ["opened LINK003 /item/m/1/f/ocr", *["opened SET003 /item/m/2"] * (site.major == 6)]


@on("4")
def test_texas_a_and_m(site):
    def pcdm_container(path, owner, relation):
        site.direct_container(path, owner, relation)
        site.edit(path, "a pcdm:Object")

    start(site, "pcdm")
    with transaction(site):
        site.container("/item", "a pcdm:Object")
        pcdm_container("/item/pages", "/item", "pcdm:hasMember")
        site.container("/item/orderProxies", "a pcdm:Object")
        site.container("/item/pages/page_0", "a pcdm:Object ; dc:format 'jpeg'")
        pcdm_container("/item/pages/page_0/files", "/item/pages/page_0", "pcdm:hasFile")
        site.file("/item/pages/page_0/files/scan.jpg", "a pcdm:File ; dc:filename 'scan.jpg'", media_type="image/jpeg")
    assert site.new_notices() == []

    site.binary("/item/pages/page_0/files/second.jpg")

    assert site.new_notices() == ["opened FILE001 /item/pages/page_0/files/second.jpg"]


@on("5")
def test_box_c_with_a_profile_of_its_own(site):
    def file_object(path):
        site.container(path, f"a pcdm:Object, <{CDR}FileObject>")
        site.direct_container(f"{path}/datafs", path)
        site.edit(f"{path}/datafs", "a pcdm:FileSet")

    start(site, str(EXAMPLES / "box-c.toml"))
    for path in ("/kept", "/destroyed"):
        file_object(path)
        site.file(f"{path}/datafs/original_file", "a pcdm:File, pcdmuse:OriginalFile")
    site.binary("/kept/datafs/techmd_fits_history")
    site.binary("/kept/md/event_log")
    site.delete("/destroyed/datafs/original_file")
    site.edit("/destroyed", f"a <{CDR}Tombstone>")
    assert site.new_notices() == []

    file_object("/never-filled")

    assert site.new_notices() == ["opened SET001 /never-filled"]


@on("6", "5", "4")
def test_a_sites_settings_and_shapes_work_alike_in_every_command(site, tmp_path):
    (tmp_path / "titled.ttl").write_text("""@prefix sh: <http://www.w3.org/ns/shacl#> .
        <urn:Titled> sh:targetObjectsOf <http://pcdm.org/models#hasMember> ;
          sh:property [ sh:path <http://purl.org/dc/terms/title> ; sh:minCount 1 ] .""")
    rules = {
        "shapes": [str(EXAMPLES / "service-file.ttl"), "titled.ttl"],
        "exclude": [f"{site.under}/tmp"],
        "file_set_paths": [f"{site.under}/page*"],
        "levels": {"SET004": "info"},
    }
    site.start(rules=rules)
    site.file_set("/page1")
    site.file("/page1/files/scan")
    site.container("/page2")
    site.container("/tmp/draft", "a pcdmworks:FileSet")
    site.catch_up()
    site.container("/work", f"pcdm:hasMember {site.ref('/page2')}")
    site.catch_up()
    live = {(finding["id"], finding["level"]) for finding in site.findings()}
    assert site.open_faults() == ["SET004 /page2", "SITE001 /page1", "Titled /page2"]

    checked = site.worker.command("check", "--format", "json", "--recursive", site.url(""))
    site.worker.stop()
    site.worker.configure(store={"url": "sqlite:///second.db"})
    site.backfill()

    assert {(each["id"], each["level"]) for each in json.loads(checked.stdout)} == live
    assert {(each["id"], each["level"]) for each in site.findings()} == live


@on("6", "5", "4")
def test_a_sites_rule_against_sets_in_no_work_follows_the_works_proxies(site, tmp_path):
    (tmp_path / "stray.ttl").write_text("""@prefix sh: <http://www.w3.org/ns/shacl#> .
        <urn:Stray> sh:targetClass <http://pcdm.org/works#FileSet> ;
          sh:property [ sh:path [ sh:inversePath <http://pcdm.org/models#hasMember> ] ; sh:minCount 1 ] .""")
    site.start(rules={"shapes": ["stray.ttl"], "ignore": ["SET001"]})
    site.container("/book", "a pcdm:Object")
    members = f"ldp:membershipResource {site.ref('/book')} ; ldp:hasMemberRelation pcdm:hasMember"
    site.container("/book/members", f"{members} ; ldp:insertedContentRelation <{ORE}proxyFor>", LDP.IndirectContainer)
    site.container("/page", "a pcdmworks:FileSet")
    assert site.new_notices() == ["opened Stray /page"]

    site.container("/book/members/page", f"<{ORE}proxyFor> {site.ref('/page')}")
    assert site.new_notices() == ["resolved Stray /page"]
    assert site.worker.command("check", site.url("/page")).stdout == "Checked 1 resource: no findings.\n"

    site.delete("/book/members/page")
    assert site.new_notices() == ["opened Stray /page"]
