"""One connection to the broker. stomp.py's connections keep old state, so each attempt makes a new one."""

import logging
import os
import queue
import re
import socket
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any, Self
from urllib.parse import urlsplit

from fcrepo_lint.config.settings import BrokerSettings
from fcrepo_lint.intake.message import Message
from fcrepo_lint.intake.tls import TlsSocket
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.network import cannot_reach
from fcrepo_lint.util.text import shorten

# Without this, importing stomp.py looks up the machine's own names, which can hang.
os.environ.setdefault("STOMP_SKIP_HOSTNAME_SCAN", "1")
import stomp

# stomp.py's debug log prints the password, and its warnings repeat ours.
logging.getLogger("stomp.py").disabled = True

PREFETCH = 500
_USUAL_MESSAGE_BYTES = 2048
_STOMP_PORT = 61613
_REPLY_SECONDS = 10
# ActiveMQ is late with its first heartbeat, and Artemis skips some.
_HEARTBEATS_TO_MISS = 2.5
# A busy ActiveMQ that refuses a login sometimes hangs up before it has said why.
_LOGIN_TRIES = 3


class BrokerDown(Failure):
    pass


class _HungUp(BrokerDown):
    """The connection was closed, and no reason was given."""


class _Stomp(stomp.Connection12):  # type: ignore[misc]
    """Sends heartbeats early. ActiveMQ disconnects if one is late, and stomp.py's own always are, slightly."""

    @property
    def send_sleep(self) -> float:
        return self._promised_seconds / 2

    @send_sleep.setter
    def send_sleep(self, seconds: float) -> None:
        self._promised_seconds = seconds

    # More frequent heartbeats from the broker must not make us hang up sooner.
    longest_silence = 0.0

    @property
    def receive_sleep(self) -> float:
        return self._allowed_seconds and max(self._allowed_seconds, self.longest_silence)

    @receive_sleep.setter
    def receive_sleep(self, seconds: float) -> None:
        self._allowed_seconds = seconds


class Connection:
    def __init__(self, settings: BrokerSettings, url: str, heartbeat_every: float | None = None) -> None:
        """`heartbeat_every` asks the broker for heartbeats more often than the settings do."""
        self.url, self._settings = url, settings
        self._frames = _Frames()
        address = urlsplit(url)
        self._address = (address.hostname or "", address.port or _STOMP_PORT)
        milliseconds = round(settings.heartbeat * 1000)
        self._stomp = _Stomp(
            [self._address],
            heartbeats=(milliseconds, min(milliseconds, round((heartbeat_every or settings.heartbeat) * 1000))),
            heart_beat_receive_scale=_HEARTBEATS_TO_MISS,
            auto_decode=False,
            prefer_localhost=False,
            try_loopback_connect=False,
        )
        self._stomp.longest_silence = _HEARTBEATS_TO_MISS * settings.heartbeat
        self._stomp.set_listener("frames", self._frames)
        self._stomp.transport.attempt_connection = self._open_socket

    @classmethod
    def open(cls, settings: BrokerSettings, client_id: str | None, heartbeat_every: float | None = None) -> Self:
        """Connects to the first of the brokers that accepts the login."""
        failures = []
        for url in settings.url:
            try:
                for _ in range(_LOGIN_TRIES - 1):
                    with suppress(_HungUp):
                        return cls(settings, url, heartbeat_every)._log_in(client_id)
                return cls(settings, url, heartbeat_every)._log_in(client_id)
            except _HungUp:
                failures.append(
                    f"The broker at {url} hung up on our login; "
                    "check that this is its STOMP port, and then broker.username and broker.password."
                )
            except BrokerDown as failure:
                failures.append(str(failure))
        raise BrokerDown(" ".join(failures))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def subscribe(self) -> None:
        self._subscribe("1", self._settings.destination, self._settings.is_topic, self._durable_names())
        if self._settings.reindex_queue:
            self._subscribe("2", self._settings.reindex_queue, False, {})

    def subscribe_temporarily(self) -> None:
        """Subscribes to the topic until this connection ends, without touching the durable subscription."""
        self._subscribe("1", self._settings.destination, True, {})

    def delete_subscription(self) -> bool:
        """False if there was none."""
        try:
            self._ask(lambda: self._stomp.unsubscribe("1", self._durable_names(), receipt="unsubscribe"))
        except BrokerDown:
            if not re.search("No durable subscription exists|does not exist", self._frames.error or ""):
                raise
            return False
        return True

    def receive(self, seconds: float) -> list[Message]:
        """Returns the messages that have arrived. It waits up to `seconds` for the first."""
        messages: list[Message] = []
        with suppress(queue.Empty):
            messages.append(self._frames.messages.get(timeout=seconds))
            while len(messages) < PREFETCH:
                messages.append(self._frames.messages.get_nowait())
        if not messages and (self._frames.error or not self._stomp.is_connected()):
            raise self._failure()
        return messages

    @property
    def heartbeat_seconds(self) -> float:
        """How often the broker has agreed to send one. 0 if it sends none."""
        return float(self._stomp.heartbeats[1]) / 1000

    @property
    def silent_seconds(self) -> float:
        """Seconds since the broker last sent anything. It is 0 if the broker sends no heartbeats."""
        return time.monotonic() - self._frames.heard_at if self.heartbeat_seconds else 0

    def acknowledge(self, messages: Iterable[Message]) -> None:
        try:
            for message in messages:
                self._stomp.ack(message.headers["ack"])
        except (stomp.exception.StompException, OSError):
            raise self._failure() from None

    def close(self) -> None:
        # The receipt shows that the broker has our last acknowledgements. stomp.py would wait for it for ever.
        if self._stomp.is_connected() and not self._frames.error:
            with suppress(BrokerDown):
                self._ask(lambda: self._stomp.send_frame("DISCONNECT", {"receipt": "disconnect"}), seconds=2)
        with suppress(OSError, AttributeError):  # Its reader thread may be closing the socket too.
            self._stomp.transport.disconnect_socket()

    def _open_socket(self) -> None:
        """In place of stomp.py's own, which retries by itself and hides why it failed."""
        plain = socket.create_connection(self._address, timeout=_REPLY_SECONDS)
        is_secure = self.url.startswith("stomp+ssl:")
        try:
            connection = TlsSocket(plain, self._address[0], self._settings.ca_file) if is_secure else plain
        except OSError:
            plain.close()
            raise
        connection.settimeout(None)
        transport = self._stomp.transport
        transport.socket, transport.current_host_and_port, transport.blocking = connection, self._address, True

    def _log_in(self, client_id: str | None) -> Self:
        password = self._settings.password and self._settings.password.get_secret_value()
        headers = {"client-id": client_id} if client_id else {}
        try:
            self._ask(lambda: self._stomp.connect(self._settings.username, password, headers=headers))
        except BrokerDown:
            self.close()
            raise
        return self

    def _subscribe(self, key: str, destination: str, is_topic: bool, headers: dict[str, str]) -> None:
        # The last two are for Artemis, which would take the first as a number of bytes.
        headers = headers | {
            "activemq.prefetchSize": str(PREFETCH),
            "consumer-window-size": str(PREFETCH * _USUAL_MESSAGE_BYTES),
            "subscription-type": "MULTICAST" if is_topic else "ANYCAST",
        }
        self._ask(lambda: self._stomp.subscribe(destination, key, "client-individual", headers, receipt="subscribe"))

    def _durable_names(self) -> dict[str, str]:
        return {"activemq.subscriptionName": self._settings.client_id} if self._settings.is_topic else {}

    def _ask(self, send: Callable[[], None], seconds: float = _REPLY_SECONDS) -> None:
        self._frames.replied.clear()
        self._frames.is_confirmed = False
        try:
            send()
        except (stomp.exception.StompException, OSError) as error:
            advice = "check broker.url, and that it is running"
            raise BrokerDown(cannot_reach(f"the broker at {self.url}", error, advice)) from None
        self._frames.replied.wait(seconds)
        if not self._frames.is_confirmed or self._frames.error:
            raise self._failure()

    def _failure(self) -> BrokerDown:
        said = self._frames.error
        if said is None:
            return (_HungUp if self._frames.is_closed else BrokerDown)(
                f"The broker at {self.url} stopped answering; check that it runs, and that this is its STOMP port."
            )
        if "already connected" in said:
            return BrokerDown(
                f'Another worker is connected to {self.url} as "{self._settings.client_id}"; '
                "stop it, or give this one another broker.client_id."
            )
        if any(word in said.lower() for word in ("password", "security", "authenticat")):
            return BrokerDown(f"The broker at {self.url} refused the login; check broker.username and broker.password.")
        return BrokerDown(
            f"The broker at {self.url} answered with an error ({shorten(said, 200)}); check the [broker] settings."
        )


class _Frames:
    """Records the frames that arrive. It runs on stomp.py's reader thread, where any delay would cost heartbeats."""

    def __init__(self) -> None:
        self.messages: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.replied = threading.Event()
        self.is_confirmed = self.is_closed = False
        self.error: str | None = None
        self.heard_at = time.monotonic()

    def on_heartbeat(self) -> None:
        self.heard_at = time.monotonic()

    def on_message(self, frame: Any) -> None:
        self.messages.put(Message(frame.headers, frame.body))
        self.on_heartbeat()

    def on_connected(self, _: Any) -> None:
        self.is_confirmed = True
        self.replied.set()

    on_receipt = on_connected

    def on_error(self, frame: Any) -> None:
        self.error = frame.headers.get("message") or frame.body.decode(errors="replace").partition("\n")[0] or "error"
        self.replied.set()

    def on_disconnected(self) -> None:
        self.is_closed = True
        self.replied.set()
