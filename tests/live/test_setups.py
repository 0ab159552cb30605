"""Real sites' set-ups. The brokers here stand apart from Fedora, so the tests publish its events to them."""

import json
import shutil
from pathlib import Path

import pytest

from devtools.processes import free_port, wait_for
from devtools.worker import LocalWorker
from support.heartbeats import assert_quiet_time_follows_heartbeats
from support.relay import TcpRelay
from support.servers import LocalActiveMq, LocalArtemis, LocalNginx, need, on
from support.site import publish

EMPTY_SET = "a pcdmworks:FileSet"
LOGIN = {"username": "lint", "password": "hunter2"}
on_its_fedora = on("6-with-queue")


@pytest.fixture(scope="module")
def activemq(tmp_path_factory, certificates):
    need(Path("/usr/share/activemq").exists(), "ActiveMQ")
    with LocalActiveMq(tmp_path_factory.mktemp("activemq"), certificates.keystore) as server:
        yield server


@pytest.fixture(scope="module")
def artemis(tmp_path_factory):
    with LocalArtemis(tmp_path_factory.mktemp("artemis")) as server:
        yield server


def empty_set_and_event(site, broker, name, destination="/topic/fedora", times=1, **headers):
    site.container(name, EMPTY_SET)
    event = ("{}", {"org.fcrepo.jms.identifier": site.under + name, **headers})
    publish(broker.stomp_port, destination, [event] * times, tuple(LOGIN.values()))


def wait_for_notice(site, name):
    site.wait(lambda: f"opened SET001 {name}" in site.notices(), name)


def wait_until_ready(site, times):
    site.wait(lambda: len(site.worker.logged("worker.ready")) >= times, "the worker to subscribe")


@on_its_fedora
@pytest.mark.parametrize(
    "login", [{}, {"username": None, "password": None, "token": "token"}], ids=["password", "token"]
)
def test_fedora_behind_https_with_a_private_ca(site, certificates, tmp_path, login):
    need(shutil.which("nginx") or Path("/usr/sbin/nginx").exists(), "nginx")
    with LocalNginx(tmp_path / "nginx", site.fedora, certificates.pem) as nginx:
        site.worker.configure(fedora={"url": nginx.url, **login})
        assert "its certificate is not trusted" in site.worker.command("check", nginx.url).stderr

        site.start(fedora={"ca_file": certificates.ca})
        site.container("/page", f"pcdm:hasFile {site.ref('/gone')}")

        assert site.new_notices() == ["opened SET003 /page"]
        assert site.findings()[0]["value"] == f"{nginx.url}{site.under}/gone"


@on_its_fedora
def test_a_broker_with_tls_takes_a_burst_a_silence_and_a_restart(site, activemq, certificates):
    with TcpRelay(activemq.tls_port) as relay:
        site.start(
            broker={
                "url": f"stomp+ssl://127.0.0.1:{relay.port}",
                "ca_file": certificates.ca,
                "heartbeat": "2s",
                **LOGIN,
            }
        )
        empty_set_and_event(site, activemq, "/burst", times=2000)
        site.wait(lambda: site.query("select count(*) from journal")[0][0] >= 2000, "the whole burst")

        relay.go_silent()
        empty_set_and_event(site, activemq, "/in-silence")
        wait_for_notice(site, "/in-silence")

        activemq.stop()
        activemq.start()
        empty_set_and_event(site, activemq, "/after-restart")
        wait_for_notice(site, "/after-restart")

    assert "hunter2" not in site.worker.log_text()


@on_its_fedora
def test_a_broker_that_is_not_to_be_trusted_or_refuses_us_is_one_sentence(site, activemq, certificates):
    def complaint(url, **settings):
        site.worker.configure(broker={"url": url, "ca_file": None, **LOGIN, **settings})
        result = site.worker.command("unsubscribe")
        assert (result.returncode, result.stderr.count("\n")) == (2, 1)
        return result.stderr

    assert "certificate is not trusted" in complaint(f"stomp+ssl://127.0.0.1:{activemq.tls_port}")
    assert "Hostname mismatch" in complaint(f"stomp+ssl://localhost:{activemq.tls_port}", ca_file=certificates.ca)
    assert "refused the login" in complaint(f"stomp://127.0.0.1:{activemq.stomp_port}", password="wrong")


@on_its_fedora
def test_a_failover_list_moves_on_to_the_next_broker(site, activemq, artemis):
    with TcpRelay(artemis.stomp_port) as first:
        ports = (free_port(), first.port, activemq.stomp_port)
        site.start(broker={"url": [f"stomp://127.0.0.1:{port}" for port in ports], **LOGIN})
    wait_until_ready(site, 2)

    empty_set_and_event(site, activemq, "/page")

    wait_for_notice(site, "/page")
    assert [entry["broker"] for entry in site.worker.logged("worker.ready")] == [
        f"stomp://127.0.0.1:{port}" for port in ports[1:]
    ]


@on_its_fedora
@pytest.mark.parametrize(("kind", "routing"), [("topic", "MULTICAST"), ("queue", "ANYCAST")])
def test_artemis_keeps_events_while_the_worker_is_away(site, artemis, kind, routing):
    def announce(name):
        empty_set_and_event(site, artemis, name, f"fedora-{kind}", **{"destination-type": routing})

    site.start(
        broker={
            "url": f"stomp://127.0.0.1:{artemis.stomp_port}",
            "destination": f"fedora-{kind}",
            "destination_type": kind,
            **LOGIN,
        }
    )
    announce("/live")
    wait_for_notice(site, "/live")
    site.worker.stop()
    announce("/while-away")
    site.start()
    wait_for_notice(site, "/while-away")
    assert site.query("select count(*) from journal") == [(2,)]

    if kind == "topic":
        site.worker.stop()
        announce("/dropped")
        assert site.worker.command("unsubscribe").stdout.startswith("Deleted")
        site.start()
        announce("/heard")
        wait_for_notice(site, "/heard")
        assert site.query("select count(*) from journal") == [(3,)]


@on_its_fedora
@pytest.mark.parametrize("broker", ["activemq", "artemis"])
def test_heartbeats_keep_quiet_time_running_and_silence_stops_it(request, site, broker):
    assert_quiet_time_follows_heartbeats(site, request.getfixturevalue(broker).stomp_port, **LOGIN)


@pytest.fixture
def replicas(site, postgres, tmp_path):
    """Two workers and their one file sink. The site's own worker is the first."""
    shared = {
        "store": {"url": postgres.new_database()},
        "broker": {"destination": "/queue/lint"},
        "timing": {"settle": "200ms", "confirm": "3s"},
        "sinks": [{"type": "file", "path": str(tmp_path / "findings.jsonl"), "under": site.under}],
    }
    site.worker.configure(**shared)
    with LocalWorker(site.fedora, tmp_path / "second", **shared) as second:
        yield site.worker, second


def start_together(replicas):
    for replica in replicas:
        replica.start(wait=False)
    wait_for(
        lambda: all(replica.logged("worker.ready") for replica in replicas),
        lambda: replicas[0].log_text() + replicas[1].log_text(),
    )


@on_its_fedora
def test_replicas_share_the_events_and_every_fault_opens_once_although_one_is_killed(site, replicas):
    def are_both_at_work():
        reports = [json.loads(text) for (text,) in site.query("select value from facts where name like ?", "worker %")]
        return len(reports) == 2 and all(report["events"]["read"] for report in reports)

    start_together(replicas)
    for number in range(40):
        site.file_set(f"/page{number:02}")
        if number % 2:
            site.file(f"/page{number:02}/files/scan")
        if number == 10:
            site.wait(are_both_at_work, "both to have had events")
        if number == 25:
            replicas[0].process.kill()
    site.catch_up()

    # A notice may be delivered twice, but never made twice.
    notices = {notice["id"]: notice for notice in site.worker.notices()}.values()
    assert sorted(site.brief(notice["data"]) for notice in notices) == [
        f"SET001 /page{number:02}" for number in range(0, 40, 2)
    ]


@on_its_fedora
def test_replicas_share_a_backfill_and_only_one_sweeps(site, replicas):
    for number in range(30):
        site.container(f"/page{number}", EMPTY_SET)
    for replica in replicas:
        replica.configure(broker={"destination": "/queue/silence"}, timing={"confirm": "0s"})
    start_together(replicas)
    replicas[0].configure(fedora={"max_requests_per_second": 1, "concurrency": 1})

    site.backfill()

    assert (len(site.notices()), site.finished()[0]["opened"]) == (30, 30)
    assert any(replica.logged("finding.opened") for replica in replicas)

    for replica in replicas:
        replica.stop()
        replica.configure(
            fedora={"max_requests_per_second": None}, timing={"sweep": "3s", "sweep_requests_per_second": 500}
        )
    start_together(replicas)
    site.wait(lambda: len(site.finished("sweep")) >= 3, "three sweeps")
    spells = [moment for totals in site.finished("sweep") for moment in (totals["started_at"], totals["finished_at"])]
    assert spells == sorted(spells)
    assert not any(replica.logged("sweep.resumed") for replica in replicas)
