"""A server that answers as Fedora 6 does, for shapes that would take hours to deposit in a real one."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Self

from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, RDF


class StandIn(ThreadingHTTPServer):
    """It holds only containers, and lists neither their children nor what links to them."""

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/rest"
        # Each resource's N-Triples. None for a tombstone.
        self.bodies: dict[str, bytes | None] = {}
        self.requests: list[str] = []
        self.put("/", [("/", RDF.type, FEDORA.RepositoryRoot)])

    def __enter__(self) -> Self:
        threading.Thread(target=self.serve_forever, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.shutdown()
        self.server_close()

    def put(self, path: str, triples: list[tuple[str, str, str]]) -> None:
        """Each term is a path or an IRI."""
        own = [(path, RDF.type, each) for each in (FEDORA.Resource, FEDORA.Container, LDP.Container)]
        terms = ([self.url + term if term.startswith("/") else term for term in each] for each in [*own, *triples])
        self.bodies[path] = "".join("<{}> <{}> <{}> .\n".format(*each) for each in terms).encode()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    # Buffered, so that the headers and the body go in one packet.
    wbufsize = -1
    disable_nagle_algorithm = True
    server: StandIn

    def do_GET(self) -> None:
        path = self.path.removeprefix("/rest") or "/"
        self.server.requests.append(path)
        body = self.server.bodies.get(path)
        status = 200 if body else 410 if path in self.server.bodies else 404
        self.send_response(status)
        self.send_header("Content-Type", "application/n-triples")
        self.send_header("Content-Length", str(len(body or b"")))
        self.send_header(
            "Link", f'<{self.server.url}>; rel="{"hasTombstone" if status == 410 else "transaction#endpoint"}"'
        )
        self.send_header("Preference-Applied", self.headers.get("Prefer", "return=representation"))
        self.end_headers()
        if body and self.command == "GET":
            self.wfile.write(body)

    do_HEAD = do_GET  # noqa: N815 (http.server's name)

    def log_message(self, *_: object) -> None:
        pass
