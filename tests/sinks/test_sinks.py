import base64
import hmac
import json

import pytest

from devtools.processes import free_port
from devtools.worker import read_json_lines
from fcrepo_lint.config.sinks import FileSinkSettings, LokiSettings, OpenSearchSettings, SlackSettings, WebhookSettings
from fcrepo_lint.jobs.replay.audit import audited_resources
from fcrepo_lint.sinks.base import SinkDown
from fcrepo_lint.sinks.kinds import make_sink
from support.notices import notice
from support.receiver import Receiver, Reply, drip_headers

KEY = b"twenty-four bytes of key"
SETTINGS = {"webhook": WebhookSettings, "slack": SlackSettings, "loki": LokiSettings, "opensearch": OpenSearchSettings}
LOGIN_PAGES = [
    b'<!DOCTYPE html><html><form><input name="pw" type="password"></form></html>',
    b"<html><head><title>Sign in to your account</title></head></html>",
    b'<html><body onload="go()"><form><input type="hidden" name="SAMLRequest" value="x"></form></body></html>',
]


def file_sink(path):
    return make_sink(FileSinkSettings(type="file", path=path))


def webhook(url, **settings):
    return make_sink(WebhookSettings(type="webhook", url=url, **settings))


def send_to(kind, url, **settings):
    make_sink(SETTINGS[kind](type=kind, url=url, **settings)).send([notice()])


def test_the_file_sink_follows_a_rotation(tmp_path):
    log, first, second = tmp_path / "new folder" / "log", notice("/a\nb\u2028"), notice()
    sink = file_sink(log)
    sink.send([first])
    rotated = log.rename(tmp_path / "log.1")

    sink.send([second])

    assert (read_json_lines(rotated), read_json_lines(log)) == ([first.as_json()], [second.as_json()])


def test_half_a_line_does_not_swallow_the_next(tmp_path):
    log, sent = tmp_path / "log", notice()
    log.write_text('{"id": "cut sho')

    file_sink(log).send([sent])

    assert json.loads(log.read_text().splitlines()[1]) == sent.as_json()


def test_a_file_that_cannot_be_written_is_tried_again(tmp_path):
    with pytest.raises(SinkDown, match="Is a directory"):
        file_sink(tmp_path).send([notice()])


def test_the_webhook_is_signed_as_standard_webhooks_says(receiver):
    sent = notice("/café")

    webhook(receiver.url, secret="whsec_" + base64.b64encode(KEY).decode()).send([sent])

    (request,) = receiver.requests
    signed = f"{sent.id}.{request.headers['webhook-timestamp']}.".encode() + request.body
    assert request.headers["webhook-signature"] == "v1," + base64.b64encode(hmac.digest(KEY, signed, "sha256")).decode()
    assert (request.headers["webhook-id"], request.headers["Content-Type"]) == (sent.id, "application/json")
    assert json.loads(request.body) == sent.as_json()


def test_without_a_secret_it_is_not_signed(receiver):
    webhook(receiver.url).send([notice()])

    assert "webhook-signature" not in receiver.requests[0].headers


@pytest.mark.parametrize("reply", [Reply(500), Reply(307, headers={"Location": "/elsewhere"}), None])
def test_only_a_2xx_counts_as_delivered(receiver, reply):
    receiver.answer = lambda request: reply

    with pytest.raises(SinkDown):
        webhook(receiver.url).send([notice()])
    assert len(receiver.requests) == 1


def test_a_2xx_counts_though_its_body_breaks_off(receiver):
    def break_off(request):
        request.raw.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 100\r\n\r\nok")

    receiver.answer = break_off

    webhook(receiver.url).send([notice()])

    assert len(receiver.requests) == 1


def test_headers_that_drip_run_into_the_timeout(receiver):
    receiver.answer = drip_headers

    with pytest.raises(SinkDown, match="did not answer in time"):
        webhook(receiver.url, timeout=0.5).send([notice()])


def test_retry_after_is_passed_on(receiver):
    receiver.answer = lambda request: Reply(429, headers={"Retry-After": "7"})

    with pytest.raises(SinkDown) as raised:
        webhook(receiver.url).send([notice()])

    assert raised.value.retry_after == 7


def test_a_failure_does_not_quote_the_url():
    with pytest.raises(SinkDown, match="connection refused") as raised:
        webhook(f"http://127.0.0.1:{free_port()}/secret-token").send([notice()])

    assert "secret-token" not in str(raised.value)


def test_a_log_store_gets_its_login_and_is_trusted_by_its_ca_file(certificates):
    def opensearch(url, **settings):
        return make_sink(
            OpenSearchSettings(type="opensearch", url=url, username="lint", password="hunter2", **settings)
        )

    created = Reply(body=json.dumps({"items": [{"create": {"status": 201}}]}).encode())
    with Receiver(lambda request: created, certificate=certificates.pem) as server:
        with pytest.raises(SinkDown, match="certificate is not trusted"):
            opensearch(server.url).send([notice()])
        opensearch(server.url, ca_file=certificates.ca).send([notice()])

    assert {request.headers["Authorization"] for request in server.requests} == {"Basic bGludDpodW50ZXIy"}


@pytest.mark.parametrize(
    "items", [[{"create": {"status": 400}}, {"create": {"status": 429}}], [{"create": {"status": 201}}]]
)
def test_opensearch_is_sent_a_batch_again_unless_each_item_is_accounted_for(receiver, items):
    receiver.answer = lambda request: Reply(body=json.dumps({"errors": True, "items": items}).encode())

    with pytest.raises(SinkDown):
        make_sink(OpenSearchSettings(type="opensearch", url=receiver.url)).send([notice(), notice()])


@pytest.fixture(params=["default", "machine 127.0.0.1"])
def logins_sent(request, receiver, tmp_path, monkeypatch):
    """Beside a .netrc whose entry covers the receiver."""
    (tmp_path / "netrc").write_text(f"{request.param} login someone password else")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    return lambda: {each.headers["Authorization"] for each in receiver.requests}


@pytest.mark.parametrize(
    ("kind", "settings", "sent"),
    [
        *((kind, {}, None) for kind in SETTINGS),
        ("webhook", {"headers": {"Authorization": "Bearer ours"}}, "Bearer ours"),
        ("loki", {"username": "lint", "password": "hunter2"}, "Basic bGludDpodW50ZXIy"),
        ("opensearch", {"username": "lint", "password": "hunter2"}, "Basic bGludDpodW50ZXIy"),
    ],
)
def test_a_sink_gets_its_own_login_and_never_that_of_netrc(receiver, logins_sent, kind, settings, sent):
    receiver.answer = lambda request: Reply(503)

    with pytest.raises(SinkDown):
        send_to(kind, receiver.url, **settings)

    assert logins_sent() == {sent}


@pytest.mark.parametrize(("login", "sent"), [("", None), ("lint:p%40ss€@", "Basic bGludDpwQHNz4oKs")])
def test_a_login_in_the_url_is_sent_and_never_that_of_netrc(receiver, logins_sent, login, sent):
    receiver.answer = lambda request: Reply(body=b'{"results": {"bindings": []}}')
    url = receiver.url.replace("//", f"//{login}")

    send_to("webhook", url)
    list(audited_resources(url, None, None))

    assert logins_sent() == {sent}


def test_the_environments_proxy_is_used(receiver, monkeypatch):
    url = f"http://127.0.0.1:{free_port()}/hook"
    monkeypatch.setenv("http_proxy", receiver.url)
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)

    send_to("webhook", url)

    assert [request.path for request in receiver.requests] == [url]


@pytest.mark.parametrize("kind", SETTINGS)
@pytest.mark.parametrize("page", LOGIN_PAGES, ids=["password", "title", "SAML"])
def test_a_login_page_is_no_delivery(receiver, kind, page):
    receiver.answer = lambda request: Reply(body=page, headers={"Content-Type": "text/html"})

    with pytest.raises(SinkDown, match="login page"):
        send_to(kind, receiver.url)


@pytest.mark.parametrize(
    "body", [b"ok", b"<html><title>Logging</title>Thanks.</html>", b'{"title": "<input type=password>"}']
)
def test_a_webhook_may_answer_with_any_other_page(receiver, body):
    receiver.answer = lambda request: Reply(body=body, headers={"Content-Type": "text/html"})

    send_to("webhook", receiver.url)

    assert len(receiver.requests) == 1


@pytest.mark.parametrize(
    "reply", [Reply(), Reply(body=b"<p>Back soon"), Reply(body=b"no_service"), Reply(400, b"<h1>Bad</h1>")]
)
def test_slack_is_down_unless_it_says_ok_or_gives_an_error_of_its_own(receiver, reply):
    receiver.answer = lambda request: reply

    with pytest.raises(SinkDown):
        send_to("slack", receiver.url)


@pytest.mark.parametrize("kind", SETTINGS)
def test_plain_http_to_a_tls_port_sets_nothing_aside(receiver, kind):
    receiver.answer = lambda request: Reply(400, b"<title>400 The plain HTTP request was sent to HTTPS port</title>")

    with pytest.raises(SinkDown, match="https://"):
        send_to(kind, receiver.url)


def test_opensearchs_index_is_still_made_after_something_else_has_answered(receiver):
    sink = make_sink(OpenSearchSettings(type="opensearch", url=receiver.url))
    receiver.answer = lambda request: Reply(body=b"<p>Back soon")
    with pytest.raises(SinkDown):
        sink.send([notice()])
    receiver.answer = lambda request: Reply(body=json.dumps({"items": [{"create": {"status": 201}}]}).encode())

    sink.send([notice()])

    assert [request.method for request in receiver.requests[-2:]] == ["PUT", "POST"]
