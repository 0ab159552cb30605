"""Metrics, `status`, `doctor` and `init`, beside a real Fedora."""

import json

import requests
from prometheus_client.parser import text_string_to_metric_families

from devtools.processes import free_port
from support.fake_sinks import FakeSlack
from support.proxy import PASS
from support.receiver import Reply
from support.servers import on, on_one_fedora

EMPTY_SET = "a pcdmworks:FileSet"


def doctor(site, *flags, status):
    result = site.worker.command("doctor", "--format", "json", *flags)
    assert result.returncode == status, result.stdout + result.stderr
    return {each["part"]: f"{each['result']}: {each['words']}" for each in json.loads(result.stdout)}


@on_one_fedora
def test_metrics_and_status_tell_the_same_story(site, proxy, receiver):
    listen = f"127.0.0.1:{free_port()}"
    receiver.answer = lambda request: Reply(503)
    proxy.fault = lambda request: Reply(500) if "/broken" in request.path else PASS
    site.start(
        fedora={"url": proxy.base},
        server={"listen": listen},
        sinks=[{"type": "webhook", "url": f"{receiver.url}/hunter2"}],
    )
    site.container("/page", EMPTY_SET)
    site.container("/broken")

    def status():
        return json.loads(site.worker.command("status", "--format", "json").stdout)

    site.wait(lambda: "The worker cannot reach the sink webhook." in status()["troubles"], "the sink to fail")
    text = requests.get(f"http://{listen}/metrics", timeout=60).text
    metrics = {
        (sample.name.removeprefix("fcrepo_lint_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }
    told = status()
    assert metrics["open_findings", "error", "SET001"] == told["findings"]["open"] == 1
    assert metrics["outbox_depth", "webhook"] == told["sinks"]["webhook"]["waiting"] == 1
    assert metrics["inbox_failing",] == told["inbox"]["failing"] == 1
    assert metrics["events_total", "read"] == told["workers"][0]["events"]["read"] == 2
    for name in (
        ("checks_total", "faulty"),
        ("checks_total", "unchecked"),
        ("sink_failures_total", "webhook"),
        ("fedora_response_seconds_count",),
    ):
        assert metrics[name] >= 1
    assert site.under not in text
    assert "hunter2" not in text + json.dumps(told)
    assert f"{site.under}/broken: Fedora answered 500" in site.worker.command("status").stdout

    assert requests.get(f"http://{listen}/readyz", timeout=60).status_code == 200
    proxy.fault = lambda request: Reply(503)
    assert requests.get(f"http://{listen}/readyz", timeout=60).json() == {
        "broker": "ok",
        "fedora": "unavailable",
        "store": "ok",
    }
    site.worker.stop()
    assert status()["troubles"][0] == "No worker is running."


@on("6-small")
def test_doctor_suggests_settings_tests_sinks_and_takes_no_event(site, receiver):
    site.start()
    assert doctor(site, status=0)["broker"].startswith("ok")
    site.worker.stop()
    site.file_set("/page", "a hydra:FileSet")
    site.file("/page/files/scan", content=b"")

    with FakeSlack() as slack:
        file_sink = site.worker.settings["sinks"]
        site.worker.configure(sinks=[{"type": "webhook", "url": receiver.url}, {"type": "slack", "url": slack.hook}])
        said = doctor(site, "--send-test", status=0)

    assert said["profile"].endswith('looks like hyrax; set rules.profile = "hyrax".')
    assert said["versioning"].endswith('set rules.versioning = "required".')
    assert [json.loads(request.body)["type"] for request in receiver.requests] == ["doctor.test"]
    assert slack.headlines() == ["Test from fcrepo-lint: this channel will get its notices"]
    site.start(sinks=file_sink)
    assert site.new_notices() == ["opened FILE009 /page/files/scan"]

    site.worker.configure(rules={"versioning": "forbidden"})
    assert doctor(site, status=1)["versioning"].startswith("fault")
    site.delete("/page")


@on("6-small")
def test_doctor_names_each_fault_and_its_cure(site):
    site.worker.configure(
        fedora={"password": "wrong"},
        broker={"url": f"stomp://127.0.0.1:{site.fedora.http_port}"},
        store={"url": "sqlite:///no/such/folder.db"},
        rules={"ignore": ["SET01"]},
        server={"listen": "0.0.0.0:9464"},
        sinks=[{"type": "webhook", "url": f"http://127.0.0.1:{free_port()}"}],
    )

    said = doctor(site, "--send-test", status=1)

    cures = {
        "configuration": "set server.username",
        "rules": "did you mean SET001",
        "store": "make its folder",
        "broker": "that this is its STOMP port",
        "fedora": "check fedora.username",
        "sink webhook": "check its url",
    }
    assert {
        part: said[part].startswith("fault") and cure in said[part] for part, cure in cures.items()
    } == dict.fromkeys(cures, True)


@on("6-small")
def test_init_and_a_login_are_all_that_doctor_needs(site, cli):
    site.worker.config.unlink()

    assert cli("init").returncode == 0
    assert (site.worker.config.stat().st_mode & 0o077, cli("init").returncode) == (0, 2)
    text = site.worker.config.read_text().replace("# username", "username").replace("# password", "password")
    site.worker.config.write_text(
        text.replace("localhost:8080", f"127.0.0.1:{site.fedora.http_port}").replace(
            "localhost:61613", f"127.0.0.1:{site.fedora.stomp_port}"
        )
    )

    result = cli("doctor", env={"FCREPO_LINT_SERVER__LISTEN": f"127.0.0.1:{free_port()}"}, installed=True)
    assert result.returncode == 0, result.stdout
    assert f"ok     fedora         {site.base} is the root of a Fedora 6 or later" in result.stdout
