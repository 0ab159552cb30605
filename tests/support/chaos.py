"""The worker behind a proxy, a relay and a webhook, and the ways to make each of them, and the store, fail.

A strike is a context, within which the test writes to Fedora. It ends once the worker has run into the failure.
"""

import json
import resource
import sqlite3
import time
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import partial

from support.proxy import PASS, Proxy
from support.receiver import Receiver, Reply
from support.relay import TcpRelay

TIMEOUT = 2


class Chaos(ExitStack):
    def __init__(self, site, chance, postgres=None):
        super().__init__()
        self.site, self._chance, self._postgres = site, chance, postgres
        self.delivered = []

    def __enter__(self):
        site = self.site
        self.proxy, self.relay = (
            self.enter_context(Proxy(site.fedora)),
            self.enter_context(TcpRelay(site.fedora.stomp_port)),
        )
        self.hook = self.enter_context(Receiver(self._take))
        self.callback(site.close)
        site.start(
            fedora={"url": self.proxy.base, "timeout": f"{TIMEOUT}s"},
            broker={"url": f"stomp://127.0.0.1:{self.relay.port}", "heartbeat": "2s"},
            store={"url": self._postgres.new_database()} if self._postgres else {},
            timing={"settle": "100ms", "confirm": "300ms"},
            sinks=[*site.worker.settings["sinks"], {"type": "webhook", "url": self.hook.url, "timeout": f"{TIMEOUT}s"}],
        )
        return self

    def strikes(self, rounds):
        answers = [
            self._stall,
            self._drip,
            self._cut_short,
            _login_page,
            *(partial(_status, code) for code in (401, 403, 429, 500, 503)),
        ]
        kinds = [self.killed] * 5 + [self.broker_silent]
        if self._postgres:
            kinds += [self.postgres_restarts] * 2
        else:
            kinds += [self.fedora_restarts, self.store_locked, self.disk_full]
            kinds += [partial(self.proxy_answers, answer) for answer in answers]
            kinds += [
                partial(self.sink_answers, answer)
                for answer in (partial(_status, 503), self._stall, self._take_and_drop)
            ]
        return [kind for _ in range(rounds) for kind in self._chance.sample(kinds, len(kinds))]

    @contextmanager
    def killed(self):
        yield
        # The worker is killed at a random point in its work.
        time.sleep(self._chance.random() * 0.5)
        assert self.site.worker.process.poll() is None
        self.site.worker.process.kill()
        self.site.worker.process.wait()
        self.site.start()

    @contextmanager
    def fedora_restarts(self):
        yield
        # Fedora drops the events that it has not yet handed to its broker, which is beyond the worker's promise.
        marker = self.site.send_marker()
        self.site.wait(lambda: marker.encode() in self.relay.received, "Fedora to have sent its events")
        # It can also lose the last writes from its index, and then answers 404 for what the test has deposited.
        (index,) = self.site.fedora.folder.glob("home/data/*.mv.db")
        self.site.wait(lambda: marker.encode() in index.read_bytes(), "Fedora to have saved its index")
        with self._until_more("worker.ready"):
            self.site.fedora.stop()
            self.site.fedora.start()

    @contextmanager
    def broker_silent(self):
        with self._until_more("worker.ready"):
            self.relay.go_silent()
            yield

    @contextmanager
    def store_locked(self):
        with closing(sqlite3.connect(self.site.worker.folder / "fcrepo-lint.db", timeout=60)) as store:
            store.execute("begin immediate")
            with self._until_more("store.unavailable"):
                yield

    @contextmanager
    def disk_full(self):
        """Every write to a file fails, the log's too."""
        pid, heard = self.site.worker.process.pid, len(self.relay.received)
        resource.prlimit(pid, resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))
        yield
        self.site.wait(lambda: b"MESSAGE" in self.relay.received[heard:], "an event to reach the worker")
        with suppress(ProcessLookupError):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY, resource.RLIM_INFINITY))

    @contextmanager
    def postgres_restarts(self):
        with self._until_more("store.unavailable"):
            self._postgres.stop()
            yield
        self._postgres.start()

    @contextmanager
    def proxy_answers(self, answer):
        """For the resources only, or else the worker would see that Fedora is down and not ask for them."""
        struck = []
        self.proxy.fault = lambda request: (
            (struck.append(request) or answer(request)) if self.site.under in request.path else PASS
        )
        yield
        self.site.wait(lambda: len(struck) >= 3, "the worker to meet the proxy's fault")
        self.proxy.fault = lambda request: PASS

    @contextmanager
    def sink_answers(self, answer):
        struck = []
        self.hook.answer = lambda request: struck.append(request) or answer(request)
        yield
        self.site.container("/for-the-sink", "a pcdmworks:FileSet")
        self.site.wait(lambda: struck, "the worker to meet the sink's fault")
        self.site.delete("/for-the-sink", purge=True)
        self.hook.answer = self._take

    @contextmanager
    def _until_more(self, event):
        before = len(self.site.worker.logged(event))
        yield
        self.site.wait(lambda: len(self.site.worker.logged(event)) > before, event)

    def _take(self, request):
        self.delivered.append(json.loads(request.body))
        return Reply()

    def _take_and_drop(self, request):
        self._take(request)

    def _stall(self, _):
        time.sleep(TIMEOUT + 1)

    def _drip(self, request):
        for byte in self._raw_answer(request)[:40]:
            request.raw.wfile.write(bytes([byte]))
            time.sleep(TIMEOUT / 4)

    def _cut_short(self, request):
        """At the end of a line, where what has come so far is valid RDF."""
        lines = self._raw_answer(request).splitlines(keepends=True)
        request.raw.wfile.write(b"".join(line for line in lines if b"pcdm" not in line))

    def _raw_answer(self, request):
        """Sends the real answer's head, and gives its body."""
        reply = self.proxy.forward(request)
        head = [
            f"HTTP/1.1 {reply.status} x",
            *(f"{name}: {value}" for name, value in reply.headers),
            f"Content-Length: {len(reply.body)}",
        ]
        request.raw.wfile.write("\r\n".join([*head, "Connection: close", "", ""]).encode("latin-1"))
        return reply.body


def _status(code, _):
    return Reply(code)


def _login_page(_):
    return Reply(200, b"<html><form>Log in</form></html>", {"Content-Type": "text/html"})
