"""A TCP relay on loopback whose connections can be made to go silent without closing."""

import socket
import threading
from contextlib import suppress


class TcpRelay:
    def __init__(self, port):
        self._target, self._server = ("127.0.0.1", port), socket.create_server(("127.0.0.1", 0))
        self.port = self._server.getsockname()[1]
        # All that has passed from the client, and to it.
        self.sent, self.received = bytearray(), bytearray()
        self._sockets, self._silenced = [], set()
        # So many of the next connections are closed once the client has spoken.
        self.hang_ups = 0

    def __enter__(self):
        threading.Thread(target=self._accept, daemon=True).start()
        return self

    def __exit__(self, *_):
        for each in (self._server, *self._sockets):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def go_silent(self):
        """The connections that are open now. Later ones work."""
        self._silenced.update(self._sockets)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._server.accept()
                if self.hang_ups:
                    self.hang_ups -= 1
                    with near:
                        near.recv(65536)
                    continue
                try:
                    far = socket.create_connection(self._target)
                except OSError:
                    near.close()
                    continue
                self._sockets += [near, far]
                for ends in ((near, far, self.sent), (far, near, self.received)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink, record):
        with suppress(OSError):
            while data := source.recv(65536):
                if source not in self._silenced:
                    sink.sendall(data)
                    record += data
        if source not in self._silenced:
            with suppress(OSError):
                sink.shutdown(socket.SHUT_RDWR)
