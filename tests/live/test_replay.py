import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest
import requests

from devtools.processes import end, free_port, wait_for
from fcrepo_lint.jobs.replay.audit import audited_resources
from fcrepo_lint.rdf.vocabulary import PREMIS, XSD
from support.servers import on, on_every_fedora, on_one_fedora

EMPTY_SET = "a pcdmworks:FileSet"


@pytest.fixture
def triplestore():
    port = free_port()
    server = subprocess.Popen(
        [Path(sys.executable).with_name("oxigraph"), "serve", "--bind", f"127.0.0.1:{port}"], stderr=subprocess.PIPE
    )
    wait_for(lambda: b"Listening" in server.stderr.readline(), "Oxigraph")
    yield f"http://127.0.0.1:{port}"
    end(server)


def audit(triplestore, *records):
    """As the toolbox writes them."""
    inserts = (
        f"""<urn:event:{number}> a <{PREMIS.Event}> ; <{PREMIS.hasEventRelatedObject}> <{resource}> ;
            <{PREMIS.hasEventDateTime}> "{time}"^^<{XSD.dateTime}> ;
            <{PREMIS.hasEventRelatedAgent}> "fedoraAdmin", "curl" ."""
        for number, (resource, time) in enumerate(records)
    )
    requests.post(
        f"{triplestore}/update", {"update": f"INSERT DATA {{ {' '.join(inserts)} }}"}, timeout=60
    ).raise_for_status()


@on_every_fedora
def test_the_journal_is_checked_again_after_a_rule_has_changed(site):
    site.container("/before", EMPTY_SET)
    site.start(rules={"ignore": ["SET001"]})
    site.edit("", "dcterms:title 'Top'")
    site.container("/page", EMPTY_SET)
    assert site.new_notices() == []
    site.worker.stop()
    site.worker.configure(rules={"ignore": []})

    assert site.worker.command("replay", "--until", "1h").returncode == 0
    assert site.notices() == []
    assert site.worker.command("replay", "--since", "7d").returncode == 0

    assert site.notices() == ["opened SET001 /page"]
    assert {notice["origin"] for notice in site.worker.notices()} == {"replay"}
    (types, actor), *_ = site.query("select types, actor from journal where path = ?", f"{site.under}/page")
    assert "Create" in types
    assert actor.endswith("Admin")


@on_one_fedora
def test_bad_lines_are_numbered_and_the_rest_are_each_checked_once(site, proxy, tmp_path):
    site.container("/page one", EMPTY_SET)
    site.container("/100%20x", EMPTY_SET)
    site.worker.configure(fedora={"url": proxy.base}, timing={"confirm": "0s"})
    body = json.dumps(
        {"type": ["Update"], "object": {"id": f"http://old/rest{site.under}/page one", "isPartOf": "http://old/rest"}}
    )
    (tmp_path / "events.gz").write_bytes(gzip.compress("\n".join([body, body[:40], *[body] * 1000]).encode()))

    result = site.worker.command("replay", "events.gz", "-", stdin=f"what?\n{site.base}{site.under}/100%20x\n")

    assert result.returncode == 2
    complaints = [line for line in result.stderr.splitlines() if line.startswith("error")]
    assert [complaint.split(": ")[1] for complaint in complaints] == ["events.gz:2", "standard input:1"]
    assert sorted(site.notices()) == ["opened SET001 /100%20x", "opened SET001 /page one"]
    gets = [each for each in proxy.requests if each.method == "GET" and each.path.endswith("/page%20one")]
    # One for the check, and one for what links to it, which leads to the finding's work.
    assert ["InboundReferences" in each.headers["Prefer"] for each in gets] == [False, True]


@on("6")
def test_a_replayed_deletion_reaches_the_set_that_it_emptied(site):
    site.file_set("/page")
    site.file("/page/files/scan")
    site.delete("/page/files/scan")

    assert site.worker.command("replay", "-", stdin=f"{site.under}/page/files/scan").returncode == 0

    assert site.notices() == ["opened SET001 /page"]


@on_one_fedora
def test_audit_records_are_replayed_within_their_period(site, triplestore):
    for name in ("early", "within", "late"):
        site.container(f"/{name}", EMPTY_SET)
    times = {"early": "2024-12-31T23:59:59Z", "within": "2025-01-31T22:00:00.123Z", "late": "2025-02-01T00:00:00Z"}
    audit(triplestore, *((f"https://public.example/rest{site.under}/{name}", time) for name, time in times.items()))

    result = site.worker.command(
        "replay", "--sparql", f"{triplestore}/query", "--since", "2025-01-01", "--until", "2025-01-31"
    )
    wrong = site.worker.command("replay", "--sparql", triplestore.replace("//", "//user:hunter2@") + "/nothing")

    assert (result.returncode, site.notices()) == (0, ["opened SET001 /within"])
    assert wrong.returncode == 2
    assert f"error: {triplestore}/nothing gave no SPARQL results (status 404)" in wrong.stderr


@pytest.mark.servers
def test_audit_records_are_paged_through(triplestore):
    resources = [f"http://fedora/rest/{name}" for name in [*range(20), "café", "it's"]]
    audit(triplestore, *((resource, "2025-01-01T00:00:00Z") for resource in resources * 2))

    assert list(audited_resources(f"{triplestore}/query", None, None, page_size=3)) == sorted(resources)


@on_one_fedora
def test_the_worker_takes_the_toolboxs_reindexing_messages(site):
    site.container("/on topic", EMPTY_SET)
    site.container("/on queue", EMPTY_SET)
    queue = f"/queue/{site.client_id}"
    site.start(broker={"reindex_queue": queue})

    site.publish("", {"CamelFcrepoUri": site.url("/on topic")})
    site.publish("", {"CamelFcrepoUri": site.url("/on queue")}, queue)

    site.wait(lambda: len(site.notices()) == 2, "both")
    assert site.new_notices() == ["opened SET001 /on queue", "opened SET001 /on topic"]


@on_one_fedora
def test_a_spreadsheet_and_our_own_output_are_replayed_and_a_list_of_nothing_fails(site):
    for name in ("a,b", "p1", "old"):
        site.container(f"/{name}", EMPTY_SET)
    site.delete("/old")
    site.worker.configure(timing={"confirm": "0s"})
    under = site.under

    def replay(text):
        return site.worker.command("replay", "-", stdin=text)

    some = replay(f"{under}/a,b\n/fcrepo/rest{under}/p1\tPage one\n{under}/old,\n{under}/typo,Title\n")
    again = replay(site.worker.command("findings", "--format", "csv").stdout)
    nothing = replay(f"{under}/typo\n")

    assert (some.returncode, sorted(site.notices())) == (0, ["opened SET001 /a,b", "opened SET001 /p1"])
    assert "warning: 1 of 4 paths could not be found" in some.stderr
    assert f"standard input:4: {under}/typo\n" in some.stderr
    assert (again.returncode, "Checked 2 resources:" in again.stdout) == (0, True)
    assert (nothing.returncode, "error: None of the resources to replay" in nothing.stderr) == (2, True)
