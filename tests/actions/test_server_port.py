"""What `doctor` says of server.listen."""

import socket
import threading
from contextlib import contextmanager

import pytest
from werkzeug.serving import make_server

from devtools.processes import free_port
from fcrepo_lint.actions.doctor import Doctor
from fcrepo_lint.config.loading import load_settings, validated
from fcrepo_lint.config.server import ServerSettings
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.daemon.monitor import Monitor
from fcrepo_lint.web.app import make_app
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.wiring import Pipeline
from support.receiver import Reply


@pytest.fixture
def diagnose(tmp_path):
    def run(listen, store_url=f"sqlite:///{tmp_path}/store.db"):
        nowhere = f"127.0.0.1:{free_port()}"
        (tmp_path / "a.toml").write_text(
            f'fedora.url = "http://{nowhere}"\nbroker.url = "stomp://{nowhere}"\n'
            f'store.url = "{store_url}"\nserver.listen = "{listen}"'
        )
        diagnoses = Doctor(load_settings(tmp_path / "a.toml"), send_test=False).examine()
        return next((f"{each.result}: {each.words}" for each in diagnoses if each.part == "server"), None)

    return run


@contextmanager
def worker_of(store):
    pipeline = Pipeline(validated(Settings, {"store": {"url": f"sqlite:///{store.file}"}}, None))
    backend = Backend.of(pipeline, Monitor(pipeline))
    server = make_server("127.0.0.1", 0, make_app(backend, ServerSettings(username="a", password="b")))
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    try:
        yield f"127.0.0.1:{server.port}"
    finally:
        server.shutdown()
        pipeline.store.close()


def test_a_free_port_is_fine(diagnose):
    listen = f"127.0.0.1:{free_port()}"

    assert diagnose(listen) == f"ok: {listen} is free for the page and the metrics."


def test_no_port_is_tried_when_the_server_is_off(diagnose):
    assert diagnose("off") is None


@pytest.mark.parametrize("reply", [Reply(), None], ids=["HTTP", "something else"])
def test_a_port_that_another_program_holds_is_a_fault(diagnose, receiver, reply):
    receiver.answer = lambda request: reply

    assert diagnose(f"127.0.0.1:{receiver.port}").startswith(
        f"fault: Cannot listen at 127.0.0.1:{receiver.port} (Address already in use)"
    )


def test_our_own_worker_may_hold_the_port_but_not_that_of_another_store(diagnose, store, tmp_path):
    with worker_of(store) as listen:
        ours, other = diagnose(listen), diagnose(listen, f"sqlite:///{tmp_path}/other.db")

    assert ours == f"ok: This set-up's worker is listening at {listen}."
    assert other.startswith("fault: A worker with another store is listening")


def test_a_worker_of_an_earlier_release_is_not_called_a_fault(diagnose, receiver):
    def answer(request):
        request.raw.wfile.write(b"HTTP/1.1 200 OK\r\nServer: fcrepo-lint\r\nContent-Length: 0\r\n\r\n")

    receiver.answer = answer

    assert diagnose(f"127.0.0.1:{receiver.port}").startswith("hint: A worker of an earlier release")


def test_a_host_name_that_is_not_known_is_a_fault(diagnose, monkeypatch):
    def unknown(*_, **__):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "getaddrinfo", unknown)

    assert "(the host name is not known)" in diagnose(f"localhost:{free_port()}")
