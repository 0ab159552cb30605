"""`check` on Fedora's storage gives what `check --recursive` gives on the Fedora itself."""

import json
import os
import re
import time

from devtools.ocfl_root import object_folder
from support import staged_faults
from support.receiver import Receiver
from support.servers import on
from support.staged_faults import OPT_IN, RandomDeposit
from support.storage import findings_by_id, snapshot

on_both_kinds_of_versioning = on("6", "6-manual-versions")
# Fedora 6 refuses statements in its own namespace, and a version list is never empty.
CANNOT_BE_STAGED = {"VER002", "VER004", "VER005"}
SEEDS = range(40 if os.environ.get("HYPOTHESIS_PROFILE") == "long" else 4)


def check(site, target, *flags):
    return site.worker.command("check", "--format", "json", "--enable", OPT_IN, *flags, str(target))


def compare(site, root, top, *flags):
    """Gives the findings, once they have proved equal in every field."""
    live = findings_by_id(check(site, site.url(top), "--recursive", *flags))
    on_disk = findings_by_id(check(site, root, *flags))
    assert {key: each for key, each in on_disk.items() if each["resource"].startswith(site.url(top))} == live
    return list(live.values())


@on_both_kinds_of_versioning
def test_each_applications_deposit_has_the_same_findings_on_disk(site, tmp_path):
    site.worker.configure(rules={"file_set_paths": [f"{site.under}/pcdm/typeless-set"]})
    with Receiver(port=site.fedora.external_port) as media:
        staged_faults.stage_plain(site, external=f"{media.url}/a.mp4")
        for stage in ("plastron", "hyrax", "valkyrie", "islandora", "avalon"):
            getattr(staged_faults, f"stage_{stage}")(site)
        root = snapshot(site.fedora, tmp_path / "root", site.under)

        found = compare(site, root, "/pcdm", "--versioning", "required")
        found += compare(site, root, "/pcdm/group", "--versioning", "forbidden")
        found += compare(site, root, "/plastron")
        for profile in ("hyrax", "valkyrie", "islandora", "avalon"):
            of_profile = compare(site, root, f"/{profile}", "--profile", profile)
            assert of_profile
            found += of_profile

    rules = {rule["code"] for rule in json.loads(site.worker.command("rules", "--format", "json").stdout)}
    never_found = {code for code in rules - {each["rule"] for each in found} if not code.startswith("DATA")}
    # Where every write makes a version, no File lacks one.
    assert never_found - {"VER007"} == CANNOT_BE_STAGED
    assert {"Atlas", "Diary"} <= {each["work"]["title"] for each in found if each["work"]}
    assert "Maps" in {collection["title"] for each in found for collection in each["collections"]}


@on_both_kinds_of_versioning
def test_random_deposits_have_the_same_findings_on_disk(site, tmp_path):
    for seed in SEEDS:
        RandomDeposit(site, seed, names=staged_faults.NAMES if seed % 2 else ()).stage(steps=30)
    root = snapshot(site.fedora, tmp_path / "root", site.under)

    crawled = check(site, site.url(""), "--recursive", "--versioning", "required")
    live = {finding["id"]: finding for finding in json.loads(crawled.stdout)}
    on_disk = findings_by_id(check(site, root, "--versioning", "required"))

    # A crawl of a part of the repository cannot show that a set whose name needs encoding is stray.
    unchecked = set(re.findall(r"(\S+) could not be checked\. Fedora does not say what links to", crawled.stderr))
    strays = {each["resource"] for each in on_disk.values() if each["rule"] == "SET005" and "%" in each["resource"]}
    assert strays <= unchecked
    assert crawled.stderr.count("could not be checked") == len(unchecked)
    assert all("%" in each for each in unchecked)
    on_disk = {key: each for key, each in on_disk.items() if each["resource"] not in unchecked}
    # Fedora 6 does not list the links to a name that needs encoding, so over HTTP its work may not be found.
    for finding in (*live.values(), *on_disk.values()):
        if any(f"/seed-{seed}/" in f"{finding['resource']}/" for seed in SEEDS if seed % 2):
            del finding["work"], finding["collections"]
    assert len(live) > 10 * len(SEEDS)
    assert on_disk == live


@on("6")
def test_a_record_may_agree_with_an_earlier_version_of_its_binary(site, tmp_path):
    site.container("/record", f"a pcdm:File ; premis:hasSize '5' ; samvera:fileIdentifier '{site.url('/bytes')}'")
    site.binary("/bytes", b"first")
    # Fedora lists one version for each second.
    time.sleep(1.01 - time.time() % 1)
    site.binary("/bytes", b"the second")
    root = snapshot(site.fedora, tmp_path / "root", site.under)

    found = compare(site, root, "", "--profile", "valkyrie")

    assert "FILE016" not in {each["rule"] for each in found}


@on("6-manual-versions")
def test_one_object_is_checked_as_a_part(site, tmp_path):
    staged_faults.archival_group(site, "/group")
    site.file_set("/group/empty")
    site.container(
        "/group/set", f"a pcdmworks:FileSet ; pcdm:hasFile {site.ref('/group/lost')}, {site.ref('/outside')}"
    )
    site.file_set("/alone")
    site.file("/alone/files/scan")
    root = snapshot(site.fedora, tmp_path / "root", site.under)

    group, alone = (check(site, object_folder(root, site.under + path)) for path in ("/group", "/alone"))

    errors = [(each["rule"], each["value"]) for each in findings_by_id(group).values() if each["level"] == "error"]
    assert errors == [("SET001", None), ("SET003", site.url("/group/lost"))]
    assert "left out, because one object is not a whole repository" in group.stderr
    assert findings_by_id(alone) == {}
    assert "1 resource could not be checked for missing links" in alone.stderr
