"""A proxy in front of a real Fedora, to watch the worker's requests and to inject faults."""

import http.client

from support.receiver import Receiver, Reply

_OWN_HEADERS = {"content-length", "transfer-encoding", "connection", "server", "date"}
PASS = object()


class Proxy(Receiver):
    """`fault` takes a Request and gives PASS, a Reply, or None to drop the connection."""

    def __init__(self, fedora):
        super().__init__(self._answer)
        self._fedora = fedora
        self.base = f"{self.url}/fcrepo/rest"
        self.fault = lambda request: PASS

    def paths(self, method=None):
        return [each.path.removeprefix("/fcrepo/rest") for each in self.requests if method in (None, each.method)]

    def forward(self, request):
        connection = http.client.HTTPConnection("127.0.0.1", self._fedora.http_port, timeout=120)
        try:
            connection.request(request.method, request.path, request.body, dict(request.headers))
            response = connection.getresponse()
            headers = [(name, value) for name, value in response.getheaders() if name.lower() not in _OWN_HEADERS]
            return Reply(response.status, response.read(), headers)
        except (OSError, http.client.HTTPException):
            return Reply(502)
        finally:
            connection.close()

    def _answer(self, request):
        reply = self.fault(request)
        return self.forward(request) if reply is PASS else reply
