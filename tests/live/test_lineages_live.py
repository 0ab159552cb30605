"""A finding's work and collections, on what the applications write to a real Fedora."""

import json

import pytest

from devtools.applications import UNMAPPED, ActiveFedoraWork, PlastronWork, ValkyrieWork
from support.servers import on

SHAPES = [(ActiveFedoraWork, "4"), (ActiveFedoraWork, "6"), (ValkyrieWork, "6"), (PlastronWork, "5")]
CASES = [
    pytest.param(kind, name, marks=on(name).args[1][0].marks, id=f"{kind.__name__}-{name}") for kind, name in SHAPES
]


def titles(findings):
    return {tuple(each["title"] for each in filter(None, [one["work"], *one["collections"]])) for one in findings}


@pytest.mark.parametrize(("application", "fedora"), CASES, indirect=["fedora"])
def test_a_files_finding_names_its_book_and_follows_it_without_a_notice(application, site):
    maps = {"type": "file", "path": "maps.jsonl", "collections": [f"{site.under}/maps"]}
    site.container("/admin")
    site.container("/maps", "a pcdm:Collection ; dcterms:title 'Maps'")
    work = application(site, "/book")
    work.create(("dcterms:title", "'Notes'"), ("dcterms:isPartOf", "/admin"))
    original = work.original_of(work.add_page())
    site.edit(original, "ebucore:fileSize 'large'") if application is ValkyrieWork else site.describe(
        original, "dcterms:extent 'large'"
    )
    rules = {"profile": application.profile, "select": ["FILE005", "WORK001"]}
    site.start(rules=rules, timing={"settle": 0, "confirm": 0}, sinks=[*site.worker.settings["sinks"], maps])
    # The worker has met neither the set nor the book, so it has to ask Fedora what links to them.
    site.worker.command("replay", "-", stdin=site.url(original))
    assert titles(each["data"] for each in site.worker.notices() if each["type"] == "finding.opened") == {("Notes",)}

    work.change("/book", add=[("/book", "dcterms:title", "'Atlas'")], remove=[("/book", "dcterms:title", "'Notes'")])
    if application is ActiveFedoraWork:
        work.join("/maps")
    else:
        link = f"<{UNMAPPED}member_of_collection_ids>" if application is ValkyrieWork else "pcdm:memberOf"
        work.change("/book", add=[("/book", link, "/maps")])
    site.container("/all", f"a pcdm:Collection ; dcterms:title 'All' ; pcdm:hasMember {site.ref('/maps')}")
    site.catch_up()

    stored = site.findings("--in", f"{site.under}/all")
    checked = json.loads(site.worker.command("check", "--format", "json", site.url(original)).stdout)
    assert titles(stored) == titles(checked) == {("Atlas", "Maps", "All")}
    told = [json.loads(line) for line in (site.worker.folder / "maps.jsonl").read_text().splitlines()]
    assert [each["data"]["id"] for each in told if each["type"] == "finding.opened"] == [stored[0]["id"]]
