"""A broker on loopback that answers a login as the test says, and notes what it is sent afterwards."""

import socket
import ssl
import threading
import time
from contextlib import suppress


class StompServer:
    """With no `answer` it hangs up."""

    def __init__(self, answer=b"CONNECTED\nversion:1.2\n\n\0", certificate=None):
        self._answer, self._certificate = answer, certificate
        self._server = socket.create_server(("127.0.0.1", 0))
        self.url = f"stomp{'+ssl' if certificate else ''}://127.0.0.1:{self._server.getsockname()[1]}"
        self.login, self.answered_at, self.heartbeats = b"", None, []

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        with suppress(OSError):
            self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, _ = self._server.accept()
                with suppress(OSError), client, self._secured(client) as connection:
                    self._talk(connection)

    def _secured(self, client):
        if not self._certificate:
            return client
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(self._certificate)
        return context.wrap_socket(client, server_side=True)

    def _talk(self, connection):
        self.login = connection.recv(65536)
        if self._answer:
            self.answered_at = time.monotonic()
            connection.sendall(self._answer)
            while (data := connection.recv(65536)) and b"DISCONNECT" not in data:
                self.heartbeats += [time.monotonic()] * data.count(b"\n")
