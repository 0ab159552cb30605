"""The worker as a process: stopping, starting, and things going wrong around it."""

import json
import signal

import pytest
from standardwebhooks import Webhook

from devtools.depositor import Depositor
from devtools.fedora import QUICK_START, LocalFedora
from devtools.processes import wait_for
from devtools.worker import LocalWorker
from support.heartbeats import assert_quiet_time_follows_heartbeats
from support.proxy import PASS
from support.receiver import Reply
from support.relay import TcpRelay
from support.servers import on, on_every_fedora, on_one_fedora

EMPTY_SET = "a pcdmworks:FileSet"
SECRET = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"


@on_every_fedora
@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["stopped", "killed"])
def test_changes_made_while_it_is_down_are_reported_and_nothing_is_sent_again(site, how):
    site.start()
    site.file_set("/stays")
    site.file_set("/mended")
    assert len(site.new_notices()) == 2
    site.worker.process.send_signal(how)
    assert site.worker.process.wait(30) == (0 if how == signal.SIGTERM else -signal.SIGKILL)

    site.file("/mended/files/scan")
    site.edit("/stays", "dcterms:title 'Still empty'")
    site.container("/new", EMPTY_SET)
    site.start()

    assert site.new_notices() == ["opened SET001 /new", "resolved SET001 /mended"]


@on_every_fedora
def test_a_wrong_path_in_the_url_resolves_nothing(site):
    site.start()
    site.container("/page", EMPTY_SET)
    site.container("/gone")
    site.delete("/gone")
    assert site.new_notices() == ["opened SET001 /page"]

    # They answer 404, 200 as a container that is not the root, and 410.
    for number, wrong in enumerate([f"{site.base}ing", site.url(""), site.url("/gone")]):
        site.worker.stop()
        site.start(fedora={"url": wrong})
        site.edit("/page", f"dcterms:title '{number}'")
        said = f"{wrong} does not answer as the root of a Fedora repository"
        site.wait(lambda said=said: said in site.worker.log_text(), "a complaint")
        site.wait(lambda: site.query("select 1 from inbox where path = ?", f"{site.under}/page"), "the event")
    site.worker.stop()
    site.start(fedora={"url": site.base})

    assert site.new_notices() == []
    assert [finding["rule"] for finding in site.findings()] == ["SET001"]


@on_one_fedora
def test_a_proxy_that_starts_answering_404_resolves_nothing(site, proxy):
    site.start(fedora={"url": proxy.base})
    site.container("/page", EMPTY_SET)
    assert site.new_notices() == ["opened SET001 /page"]

    proxy.fault = lambda request: Reply(404, b"<h1>No such application</h1>")
    site.edit("/page", "dcterms:title 'x'")
    site.wait(lambda: site.worker.logged("check.failed"), "the check to fail")
    proxy.fault = lambda request: PASS

    assert site.new_notices() == []


@on_one_fedora
@pytest.mark.parametrize("status", [401, 403, 503])
def test_a_target_that_cannot_be_read_opens_and_resolves_nothing(site, proxy, status):
    site.start(fedora={"url": proxy.base})
    site.container("/page", EMPTY_SET)
    assert site.new_notices() == ["opened SET001 /page"]

    proxy.fault = lambda request: Reply(status) if "/scan" in request.path else PASS
    site.edit("/page", f"pcdm:hasFile {site.ref('/scan')}")
    site.container("/other", EMPTY_SET)
    site.wait(lambda: "opened SET001 /other" in site.notices(), "another resource to be checked meanwhile")
    site.wait(lambda: site.query("select 1 from inbox where attempts > 1 and error like ?", f"%{status}%"), "retries")
    assert site.notices() == ["opened SET001 /page", "opened SET001 /other"]

    proxy.fault = lambda request: PASS
    assert site.new_notices() == ["opened SET001 /other", "opened SET003 /page", "resolved SET001 /page"]


@on_one_fedora
def test_a_burst_costs_one_check_and_targets_are_remembered(site, proxy):
    site.start(fedora={"url": proxy.base}, timing={"settle": "3s"})
    site.file_set("/page")
    site.file("/page/files/scan")
    site.catch_up()
    proxy.requests.clear()

    for number in range(5):
        site.edit("/page", f"dcterms:title '{number}'")
    site.catch_up()

    assert [path for path in proxy.paths() if site.under in path] == [f"{site.under}/page"]


@on_one_fedora
def test_a_resource_that_never_stops_changing_is_still_reported(site):
    site.start(timing={"settle": "500ms", "confirm": "500ms"})
    site.container("/page", EMPTY_SET)
    edits = iter(range(10_000))

    def edit_and_look():
        site.edit("/page", f"dcterms:identifier {next(edits)}")
        return site.notices()

    assert site.wait(edit_and_look, "a notice") == ["opened SET001 /page"]


@on_one_fedora
def test_turning_a_rule_off_resolves_its_findings(site):
    site.start()
    site.container("/page", EMPTY_SET)
    site.binary("/stray")
    assert len(site.new_notices()) == 2
    site.worker.stop()

    site.start(rules={"ignore": ["empty-file-set"]})

    assert site.new_notices() == ["resolved SET001 /page"]


@on_every_fedora
def test_an_unreadable_message_is_logged_kept_and_acknowledged(site):
    site.start()
    site.publish(b"\xff not JSON")
    site.container("/page", EMPTY_SET)
    assert site.new_notices() == ["opened SET001 /page"]

    site.worker.stop()
    site.start()
    site.catch_up()

    assert site.query("select body from unreadable_messages") == [(b"\xff not JSON",)]
    assert len(site.worker.logged("message.unreadable")) == 1


@on_every_fedora
def test_unsubscribe_drops_the_backlog(site):
    site.start()
    refused = site.worker.command("unsubscribe")
    assert (refused.returncode, refused.stderr.count("\n")) == (2, 1)
    assert "Another worker is connected" in refused.stderr
    site.worker.stop()
    site.container("/missed", EMPTY_SET)

    assert site.worker.command("unsubscribe").stdout.startswith("Deleted the subscription")
    again = site.worker.command("unsubscribe")
    assert (again.returncode, again.stdout.startswith("There is no subscription")) == (0, True)

    site.start()
    site.container("/heard", EMPTY_SET)
    assert site.new_notices() == ["opened SET001 /heard"]


@on_every_fedora
def test_heartbeats_keep_quiet_time_running_and_silence_stops_it(site):
    assert_quiet_time_follows_heartbeats(site, site.fedora.stomp_port)


@on_one_fedora
def test_a_broker_that_hangs_up_without_a_reason_is_asked_again_but_not_for_ever(site):
    site.start()
    with TcpRelay(site.fedora.stomp_port) as relay:
        site.worker.configure(broker={"url": f"stomp://127.0.0.1:{relay.port}"})
        relay.hang_ups = 2
        assert "Another worker is connected" in site.worker.command("unsubscribe").stderr

        relay.hang_ups = 10
        assert "hung up on our login" in site.worker.command("unsubscribe").stderr
        assert relay.hang_ups == 7


@on_one_fedora
def test_a_dead_webhook_holds_up_nothing_and_loses_nothing(site, receiver):
    receiver.answer = lambda request: Reply(503)
    hook = {"type": "webhook", "url": f"{receiver.url}/hook", "secret": SECRET}
    site.start(sinks=[hook, {"type": "file", "path": "findings.jsonl"}])
    site.file_set("/page")
    site.wait(site.notices, "the file sink")
    site.file("/page/files/scan")
    site.wait(lambda: len(site.notices()) == 2 and len(receiver.requests) > 1, "the file sink, and a retry")

    taken = []
    receiver.answer = lambda request: taken.append(request) or Reply(204)
    site.catch_up()

    assert [Webhook(SECRET).verify(each.body, dict(each.headers)) for each in taken] == site.worker.notices()
    assert {each.headers["webhook-id"] for each in receiver.requests} == {each["id"] for each in site.worker.notices()}
    assert SECRET not in site.worker.log_text()


@on("6", "5")
def test_a_refused_login_is_one_sentence(site):
    site.start(fedora={"password": "not-the-password"})

    (complaint,) = site.wait(lambda: site.worker.logged("fedora.unavailable"), "a complaint")

    assert "refused the login" in complaint["reason"]
    assert "not-the-password" not in site.worker.log_text()


@pytest.mark.servers
@pytest.mark.usefixtures("servers")
def test_it_may_start_before_fedora_and_outlives_a_restart(tmp_path):
    fedora = LocalFedora("6.1.0", tmp_path / "fedora", *QUICK_START)
    depositor = Depositor(fedora.url, fedora.major)
    with LocalWorker(fedora, tmp_path, timing={"settle": "0s", "confirm": "0s"}).start(wait=False) as worker:
        complaint = wait_for(lambda: worker.logged("broker.unavailable"), "a complaint")[0]
        assert complaint["reason"].startswith(f"Cannot reach the broker at {fedora.broker_url} (connection refused)")
        for round_ in (1, 2):
            with fedora:
                wait_for(lambda n=round_: len(worker.logged("worker.ready")) >= n, worker.log_text)
                depositor.container(f"/page{round_}", EMPTY_SET)
                wait_for(lambda n=round_: len(worker.notices()) == n, worker.log_text)

        assert [notice["data"]["path"] for notice in worker.notices()] == ["/page1", "/page2"]
        assert worker.stop() == 0
    assert all(json.loads(line)["event"] for line in worker.log_text().splitlines())
