"""Writing to a Fedora as an ingest would. Paths are plain text, and Turtle may use the model's prefixes."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import quote

import requests

from devtools.fedora import LOGIN
from fcrepo_lint.rdf.vocabulary import LDP, PREFIXES

_PREFIXES = "".join(f"PREFIX {prefix}: <{iri}>\n" for prefix, iri in PREFIXES.items())


class Depositor:
    def __init__(self, base: str, major: int, under: str = "") -> None:
        self.base, self.major, self.under = base, major, under
        self.session = requests.Session()
        self.session.auth, self.session.trust_env = LOGIN, False

    def url(self, path: str) -> str:
        return self.base + quote(self.under + path, safe="/:")

    def ref(self, path: str) -> str:
        """For use in Turtle."""
        return f"<{self.url(path)}>"

    def container(self, path: str, statements: str = "", kind: str | None = None) -> None:
        """The statements are about the container itself: "a pcdm:Object ; dc:title 'x'"."""
        headers = {"Content-Type": "text/turtle"}
        turtle = f"<> {statements} ." if statements else ""
        if self.major == 4:
            # Otherwise it will not replace a container, for want of the triples that it manages itself.
            headers["Prefer"] = 'handling=lenient; received="minimal"'
        if kind and self.major == 4:
            turtle += f" <> a <{kind}> ."
        elif kind:
            headers["Link"] = f'<{kind}>; rel="type"'
        self.request("PUT", path, data=(_PREFIXES + turtle).encode(), headers=headers)

    def direct_container(self, path: str, owner: str, relation: str = "pcdm:hasFile") -> None:
        statements = f"ldp:membershipResource {self.ref(owner)} ; ldp:hasMemberRelation {relation}"
        self.container(path, statements, LDP.DirectContainer)

    def indirect_container(self, path: str, owner: str, relation: str = "pcdm:hasMember") -> None:
        statements = f"ldp:membershipResource {self.ref(owner)} ; ldp:hasMemberRelation {relation}"
        self.container(path, f"{statements} ; ldp:insertedContentRelation ore:proxyFor", LDP.IndirectContainer)

    def file_set(self, path: str, statements: str = "a pcdmworks:FileSet") -> None:
        """With a container `files`, whose children are its files."""
        self.container(path, statements)
        self.direct_container(f"{path}/files", path)

    def binary(self, path: str, content: bytes = b"bytes", media_type: str = "text/plain") -> None:
        headers = {"Content-Type": media_type}
        if self.major > 4:
            headers["Link"] = f'<{LDP.NonRDFSource}>; rel="type"'
        elif media_type in ("text/turtle", "application/n-triples"):
            headers["Content-Disposition"] = 'attachment; filename="data"'
        self.request("PUT", path, data=content, headers=headers)

    def external(self, path: str, location: str, handling: str = "redirect") -> None:
        if self.major == 4:
            headers = {"Content-Type": f'message/external-body; access-type=URL; URL="{location}"'}
        else:
            relation = "http://fedora.info/definitions/fcrepo#ExternalContent"
            headers = {"Link": f'<{location}>; rel="{relation}"; handling="{handling}"; type="text/plain"'}
        self.request("PUT", path, headers=headers)

    def file(
        self, path: str, statements: str = "a pcdm:File", content: bytes = b"bytes", media_type: str = "text/plain"
    ) -> None:
        self.binary(path, content, media_type)
        self.describe(path, statements)

    def describe(self, binary: str, add: str = "", remove: str = "") -> None:
        self._patch(f"{binary}/fcr:metadata", self.ref(binary) if self.major >= 6 else "<>", add, remove)

    def edit(self, container: str, add: str = "", remove: str = "") -> None:
        self._patch(container, "<>", add, remove)

    def update(self, path: str, add: str = "", remove: str = "") -> None:
        """These are whole triples, which may be about its # nodes."""
        update = f"{_PREFIXES}DELETE {{ {remove} }} INSERT {{ {add} }} WHERE {{}}"
        self.request("PATCH", path, data=update.encode(), headers={"Content-Type": "application/sparql-update"})

    def exists(self, path: str) -> bool:
        return self.session.head(self.url(path), timeout=120).ok

    def version(self, path: str) -> None:
        headers = {"Slug": f"v{uuid.uuid4().hex[:8]}"} if self.major == 4 else {}
        self.request("POST", f"{path}/fcr:versions", headers=headers)

    def delete(self, path: str, *, purge: bool = False) -> None:
        self.request("DELETE", path)
        if purge:
            self.request("DELETE", f"{path}/fcr:tombstone")

    def warm_up(self) -> None:
        """A cold Fedora can take longer over its first edit than a short `confirm`, and a deposit would seem broken."""
        self.file_set("/warm-up")
        self.file("/warm-up/files/file")
        self.delete("/warm-up", purge=True)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """One inside another is part of the outer one."""
        if "Atomic-ID" in self.session.headers or "/tx:" in self.base:
            yield
            return
        base, address = self.base, self.session.post(f"{self.base}/fcr:tx", timeout=120).headers["Location"]
        if self.major >= 6:
            self.session.headers["Atomic-ID"] = address
        else:
            self.base = address
        try:
            yield
        finally:
            self.base = base
            self.session.headers.pop("Atomic-ID", None)
        commit = ("PUT", address) if self.major >= 6 else ("POST", f"{address}/fcr:tx/fcr:commit")
        self.session.request(*commit, timeout=120).raise_for_status()

    def request(self, method: str, path: str, **options: Any) -> requests.Response:
        response = self.session.request(method, self.url(path), timeout=120, allow_redirects=False, **options)
        if not response.ok:
            raise RuntimeError(f"{method} {self.url(path)}: {response.status_code} {response.text[:300]}")
        return response

    def _patch(self, path: str, subject: str, add: str, remove: str) -> None:
        removed, added = (f"{subject} {statements}" if statements else "" for statements in (remove, add))
        self.update(path, added, removed)
