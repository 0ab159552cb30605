"""What holds for every sink."""

import json
import time
from dataclasses import replace

import pytest
from structlog.testing import capture_logs

from devtools.processes import wait_for
from devtools.worker import read_json_lines
from fcrepo_lint.model.findings import Level, State
from fcrepo_lint.store import outbox
from support.delivery import Delivery
from support.fake_sinks import FakeLoki
from support.notices import stored_finding
from support.receiver import Reply
from support.servers import on_both_databases


def paths_of(receiver):
    return [json.loads(request.body)["data"]["path"] for request in receiver.requests]


@on_both_databases
def test_each_sink_hears_only_what_it_asks_for(store, tmp_path):
    filters = {
        "all": {},
        "errors": {"min_level": "error"},
        "files": {"rules": ["FILE", "no-content"]},
        "maps": {"under": "/maps"},
        "openings": {"resolved": False},
    }
    sinks = [{"type": "file", "path": tmp_path / name, **wanted} for name, wanted in filters.items()]
    with Delivery(store, *sinks) as delivery:
        delivery.announce(
            stored_finding("/maps/1"),
            stored_finding("/mapsets/2", "FILE003", level=Level.WARNING),
            stored_finding("/books/3", "VER001", name="no-content", state=State.RESOLVED),
        )
        delivery.drain()

    heard = {name: "".join(line["data"]["path"][-1] for line in read_json_lines(tmp_path / name)) for name in filters}
    assert heard == {"all": "123", "errors": "13", "files": "23", "maps": "1", "openings": "12"}


def test_a_resolution_goes_where_its_opening_would_have(store, tmp_path):
    with Delivery(store, {"type": "file", "path": tmp_path / "log", "min_level": "error"}) as delivery:
        delivery.announce(
            stored_finding("/lowered", state=State.RESOLVED, level=Level.INFO, opened_level=Level.ERROR),
            stored_finding("/raised", state=State.RESOLVED, level=Level.ERROR, opened_level=Level.INFO),
        )
        delivery.drain()

    assert [line["data"]["path"] for line in read_json_lines(tmp_path / "log")] == ["/lowered"]


def test_a_notice_that_is_refused_for_good_is_set_aside_and_can_be_sent_again(store, receiver, cli, tmp_path):
    receiver.answer = lambda request: Reply(422 if b"/bad" in request.body else 200)
    with capture_logs() as logs, Delivery(store, {"type": "webhook", "url": receiver.url}) as delivery:
        delivery.announce(*map(stored_finding, ["/first", "/bad", "/last"]))
        delivery.drain()
    assert paths_of(receiver) == ["/first", "/bad", "/last"]
    assert delivery.depths(outbox.SET_ASIDE) == {"webhook": 1}
    assert [(entry["event"], entry["log_level"]) for entry in logs] == [("notice.set_aside", "error")]

    (tmp_path / "fcrepo-lint.toml").write_text(
        f'store.url = "sqlite:///store.db"\n[[sinks]]\ntype = "webhook"\nurl = "{receiver.url}"'
    )
    assert cli("resend", "--list").stdout == 'The sink "webhook" refused 1 notice. It answered 422.\n'
    assert cli("resend").returncode == 2
    receiver.answer = lambda request: Reply()
    assert cli("resend", "webhook").returncode == 0
    assert paths_of(receiver)[3:] == ["/bad", "/bad"]
    assert delivery.depths(outbox.SET_ASIDE) == delivery.depths() == {}


@pytest.mark.parametrize("status", [401, 404, 410])
def test_a_sink_that_refuses_us_keeps_its_notices_and_no_secret_gets_out(store, receiver, tmp_path, status):
    receiver.answer = lambda request: Reply(status, f"No {request.path} for {request.headers['X-Key']}".encode())
    hook = {"type": "webhook", "url": f"{receiver.url}/hunter2", "headers": {"X-Key": "hunter2"}}
    with capture_logs() as logs, Delivery(store, hook) as delivery:
        delivery.announce(*map(stored_finding, ["/first", "/last"]))
        wait_for(lambda: len(receiver.requests) >= 2, "a retry")
        receiver.answer = lambda request: Reply()
        delivery.drain()

    assert set(paths_of(receiver)[:-1]) == {"/first"}
    assert (paths_of(receiver)[-1], receiver.requests[-1].headers["X-Key"]) == ("/last", "hunter2")
    assert (logs[0]["event"], logs[0]["log_level"]) == ("sink.unavailable", "error")
    assert "hunter2" not in str(logs)
    assert not any(b"hunter2" in file.read_bytes() for file in tmp_path.glob("store.db*"))


@on_both_databases
def test_two_processes_on_one_store_deliver_each_notice_once_and_in_order(store, receiver):
    hook, paths = {"type": "webhook", "url": receiver.url}, [f"/{number}" for number in range(60)]
    with Delivery(store, hook) as one, Delivery(store, hook) as other:
        one.announce(*map(stored_finding, paths))
        other.control.wake_senders()
        one.drain()

    assert paths_of(receiver) == paths


class TestLoki:
    @pytest.fixture
    def loki(self):
        with FakeLoki() as server:
            yield server

    @pytest.fixture
    def delivery(self, store, loki):
        settings = {"tenant": "library", "username": "lint", "password": "hunter2", "labels": {"site": "main"}}
        with Delivery(store, {"type": "loki", "url": loki.url, **settings}) as running:
            yield running

    def test_notices_arrive_in_one_stream_through_passing_errors(self, delivery, loki):
        loki.errors = [Reply(429), Reply(260), Reply(503)]

        sent = delivery.announce(*(stored_finding(f"/{number}") for number in range(450)))
        delivery.drain()

        assert loki.lines() == sent
        assert loki.streams == {(("job", "fcrepo-lint"), ("site", "main"))}
        assert loki.requests[0].body == loki.requests[3].body

    def test_one_line_that_is_too_long_is_set_aside_alone(self, delivery, loki):
        findings = [stored_finding(f"/{number}") for number in range(9)]
        findings[5] = replace(findings[5], value="x" * 300_000)

        sent = delivery.announce(*findings)
        delivery.drain()

        assert loki.lines() == sent[:5] + sent[6:]
        assert delivery.depths(outbox.SET_ASIDE) == {"loki": 1}

    def test_notices_older_than_loki_allows_are_not_lost(self, delivery, loki):
        sent = delivery.announce(stored_finding("/a"), stored_finding("/b"), at=time.time() - 30 * 86400)
        sent += delivery.announce(stored_finding("/c"), at=time.time() - 86400)
        delivery.drain()

        assert loki.lines() == sent

    def test_a_notice_that_is_behind_its_stream_is_stamped_anew(self, delivery, loki):
        sent = delivery.announce(stored_finding("/new"))
        delivery.drain()
        sent += delivery.announce(stored_finding("/old"), at=time.time() - 86400)
        delivery.drain()

        assert loki.lines() == sent
