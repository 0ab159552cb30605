"""What a hostile or broken repository, proxy or message cannot make the worker do."""

import json
import os
import pty
import resource
import subprocess
import threading
from contextlib import suppress

from devtools.worker import COMMAND
from fcrepo_lint.rdf.vocabulary import LDP
from support.proxy import PASS
from support.receiver import Reply
from support.servers import on, on_one_fedora

EMPTY_SET = "a pcdmworks:FileSet"
IDENTIFIER = "org.fcrepo.jms.identifier"


@on("6")
def test_nothing_leads_a_request_outside_the_base_and_fedora_gets_only_get_and_head(site, proxy, receiver):
    site.start(fedora={"url": proxy.base})
    elsewhere = [
        f"{receiver.url}/fcrepo/rest/x",
        f"{proxy.base}-other/x",
        f"{proxy.base}/../x",
        f"{proxy.base}/%2E%2E/x",
        f"{proxy.url}/x",
    ]

    def misdirect(request):
        reply = proxy.forward(request)
        if "/redirected" in request.path:
            return Reply(302, headers={"Location": elsewhere[0]})
        reply.headers = [(name, value) for name, value in reply.headers if "describedby" not in value]
        reply.headers.append(("Link", f'<{elsewhere[0]}>; rel="describedby"'))
        if request.path.endswith("/links") and request.method == "GET":
            reply.body += "".join(
                f"<{proxy.base}{site.under}/links> <{LDP.contains}> <{iri}> .\n" for iri in elsewhere
            ).encode()
        return reply

    proxy.fault = misdirect
    site.container("/links", " ; ".join(f"pcdm:hasFile <{iri}> ; pcdm:memberOf <{iri}>" for iri in elsewhere))
    site.file("/scan", content=b"")
    site.container("/redirected")
    for iri in elsewhere:
        site.publish(json.dumps({"object": {"id": iri, "isPartOf": receiver.url}}))
        site.publish("", {"CamelFcrepoUri": iri})
        site.publish("", {IDENTIFIER: "/../x", "org.fcrepo.jms.baseURL": iri})
    site.wait(lambda: site.notices() and site.worker.logged("check.failed"), "the redirect to be refused")
    site.backfill(status=2)
    site.worker.command("doctor")

    assert site.notices() == ["opened FILE009 /scan"]
    assert receiver.requests == []
    assert all(
        each.path.startswith("/fcrepo/rest/") and not {"..", "%2E%2E"} & set(each.path.split("/"))
        for each in proxy.requests
    )
    assert {request.method for request in proxy.requests} == {"GET", "HEAD"}


@on_one_fedora
def test_repository_text_forges_no_log_line_and_steers_no_terminal_and_no_secret_is_logged(site, receiver):
    hostile = r"\u001b]0;owned\u0007\u009b2J\r\n{\"event\": \"forged\"}\u202e"
    hook = {"type": "webhook", "url": f"{receiver.url}/hunter2", "headers": {"X-Key": "hunter2"}}
    site.worker.configure(
        broker={"username": "lint", "password": "hunter2"}, sinks=[*site.worker.settings["sinks"], hook]
    )
    ours, theirs = pty.openpty()
    on_terminal = {"cwd": site.worker.folder, "stdout": theirs, "stderr": theirs, "env": {"TERM": "xterm"}}
    shown = bytearray()

    def watch():
        with suppress(OSError):
            while chunk := os.read(ours, 10_000):
                shown.extend(chunk)

    threading.Thread(target=watch, daemon=True).start()
    site.worker.process = subprocess.Popen([COMMAND, "run", "--verbose"], **on_terminal)
    site.wait(lambda: b"worker.ready" in shown, "the worker")
    site.file("/scan", f'a pcdm:File ; dcterms:title "{hostile}" ; dc:format "{hostile}"')
    site.publish("", {IDENTIFIER: "/x\x1b]0;owned\x07", "org.fcrepo.jms.user": "\x1b]0;owned\x07"})
    site.wait(lambda: b"finding.opened" in shown, "the finding")
    for command in (["findings"], ["status"], ["check", site.url("/scan")]):
        subprocess.run([COMMAND, *command], **on_terminal, timeout=120)
    site.wait(lambda: b"Checked 1 resource" in shown, "all of the output")

    text = shown.decode()
    assert text.count("forged") >= 3
    assert not [
        mark for mark in ("\x1b]", "\x07", "\x9b", "\u202e", '\n{"event"', "hunter2", "ZmVkb3JhQWRtaW4") if mark in text
    ]


@on_one_fedora
def test_a_huge_message_or_answer_is_refused_under_a_memory_cap_and_the_worker_goes_on(site, proxy):
    def endless(request):
        if not request.path.endswith("/endless"):
            return PASS
        request.raw.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Type: application/n-triples\r\nConnection: close\r\n\r\n")
        for _ in range(4000 if request.method == "GET" else 0):
            request.raw.wfile.write(b"# 1 MB" * 170_000 + b"\n")
        return None

    proxy.fault = endless
    site.start(fedora={"url": proxy.base})
    resource.prlimit(site.worker.process.pid, resource.RLIMIT_DATA, (700 << 20, 700 << 20))
    site.publish("x" * 3_000_000)
    site.publish("[" * 100_000)
    site.container("/endless")
    site.container("/page", EMPTY_SET)

    site.wait(lambda: site.notices() and site.worker.logged("check.failed"), "the next resource")

    assert "raise limits.response_size" in site.worker.logged("check.failed")[0]["reason"]
    assert [entry["reason"].rpartition(" ")[2] for entry in site.worker.logged("message.unreadable")] == [
        "limits.message_size.",
        "limits.nesting.",
    ]


@on_one_fedora
def test_an_event_that_arrives_during_a_check_is_not_lost(site, proxy):
    site.file_set("/page")
    site.start(fedora={"url": proxy.base}, timing={"confirm": "0s"})
    has_old_answer, may_answer = threading.Event(), threading.Event()

    def late(request):
        reply = proxy.forward(request)
        if request.path.endswith("/page") and request.method == "GET" and not has_old_answer.is_set():
            has_old_answer.set()
            may_answer.wait(60)
        return reply

    proxy.fault = late
    site.edit("/page", "dcterms:title 'Empty'")
    assert has_old_answer.wait(60)
    site.file("/page/files/scan")
    site.wait(
        lambda: site.query("select 1 from resources where path like '%/scan' and checked_at > 0"),
        "the file's own check",
    )
    may_answer.set()
    site.catch_up()

    assert site.findings() == []
