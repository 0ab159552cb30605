"""Writing an OCFL storage root as Fedora 6 would, without a Fedora. It is hundreds of times quicker."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyoxigraph

from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, PREFIXES

LAYOUT = "0004-hashed-n-tuple-storage-layout"
DATE = "2026-01-05T10:15:00.123456789Z"
_HEAD = "".join(f"@prefix {prefix}: <{iri}> .\n" for prefix, iri in PREFIXES.items())


def ref(path: str) -> str:
    """For use in Turtle."""
    return f"<info:fedora{quote(path)}>"


def n_triples(path: str, statements: str) -> str:
    """The statements are Turtle about the resource itself: "a pcdm:Object ; dc:title 'x'"."""
    turtle = f"{_HEAD}{ref(path)} {statements} ." if statements else ""
    return "".join(f"{quad.triple} .\n" for quad in pyoxigraph.parse(turtle, pyoxigraph.RdfFormat.TURTLE))


class RootWriter:
    """Each resource is an object with one version. Write a container before what is in it."""

    def __init__(self, folder: Path, version: str = "1.0") -> None:
        self.folder, self._version = folder, version
        self._containers = {""}
        (folder / "extensions" / LAYOUT).mkdir(parents=True)
        (folder / f"0=ocfl_{version}").write_text(f"ocfl_{version}\n")
        (folder / "ocfl_layout.json").write_text(json.dumps({"extension": LAYOUT, "description": "Hashed ids"}))
        config = {"digestAlgorithm": "sha256", "tupleSize": 3, "numberOfTuples": 3, "shortObjectRoot": False}
        (folder / "extensions" / LAYOUT / "config.json").write_text(json.dumps(config | {"extensionName": LAYOUT}))
        self.container("")

    def object_folder(self, path: str) -> Path:
        return object_folder(self.folder, path)

    def container(self, path: str, statements: str = "", kind: str = LDP.BasicContainer, *, triples: str = "") -> None:
        """`triples` are N-Triples, which are quicker to write than `statements`."""
        content = (triples or n_triples(path, statements)).encode()
        headers = self._headers(path, kind, "fcr-container.nt", content)
        self.write_object(path, {".fcrepo/fcr-root.json": _json(headers), "fcr-container.nt": content})
        self._containers.add(path)

    def file_set(self, path: str, statements: str = "a pcdmworks:FileSet") -> None:
        self.container(path, statements)
        membership = f"ldp:membershipResource {ref(path)} ; ldp:hasMemberRelation pcdm:hasFile"
        self.container(f"{path}/files", membership, LDP.DirectContainer)

    def file(
        self, path: str, statements: str = "a pcdm:File", content: bytes = b"bytes", *, triples: str = "", **more: Any
    ) -> None:
        """`more` are headers."""
        name, described = path.rpartition("/")[2], (triples or n_triples(path, statements)).encode()
        headers = self._headers(path, LDP.NonRDFSource, name, content) | {"mimeType": "image/tiff", "filename": ""}
        of_description = self._headers(
            f"{path}/fcr:metadata", FEDORA.NonRdfSourceDescription, f"{name}~fcr-desc.nt", described
        )
        files = {
            ".fcrepo/fcr-root.json": _json(headers | more),
            ".fcrepo/fcr-root~fcr-desc.json": _json(of_description | {"parent": f"info:fedora{path}"}),
            f"{name}~fcr-desc.nt": described,
        }
        self.write_object(path, files if "externalUrl" in more else files | {name: content})

    def tombstone(self, path: str) -> None:
        headers = self._headers(path, LDP.BasicContainer, "", b"") | {"deleted": True, "contentPath": None}
        self.write_object(path, {".fcrepo/fcr-root.json": _json(headers)})

    def write_object(self, path: str, files: Mapping[str, bytes], prefix: str = "info:fedora") -> None:
        folder = object_folder(self.folder, path, prefix)
        (folder / "v1/content/.fcrepo").mkdir(parents=True)
        state: dict[str, list[str]] = {}
        manifest = {}
        for name, content in files.items():
            digest = hashlib.sha512(content).hexdigest()
            state.setdefault(digest, []).append(name)
            if digest not in manifest:
                manifest[digest] = [f"v1/content/{quote(name)}"]
                (folder / manifest[digest][0]).write_bytes(content)
        user = {"name": "fedoraAdmin", "address": "info:fedora/fedoraAdmin"}
        inventory = _json(
            {
                "id": prefix + path,
                "type": f"https://ocfl.io/{self._version}/spec/#inventory",
                "digestAlgorithm": "sha512",
                "head": "v1",
                "contentDirectory": "content",
                "fixity": {},
                "manifest": manifest,
                "versions": {"v1": {"created": DATE, "message": "Authored by Fedora 6", "user": user, "state": state}},
            }
        )
        for place in (folder, folder / "v1"):
            (place / "inventory.json").write_bytes(inventory)
            (place / "inventory.json.sha512").write_text(f"{hashlib.sha512(inventory).hexdigest()}  inventory.json\n")
        (folder / f"0=ocfl_object_{self._version}").write_text(f"ocfl_object_{self._version}\n")

    def _headers(self, path: str, kind: str, name: str, content: bytes) -> dict[str, Any]:
        parent = path.rpartition("/")[0]
        while parent not in self._containers:
            parent = parent.rpartition("/")[0]
        return {
            "id": f"info:fedora{path}",
            "parent": f"info:fedora{parent}",
            "stateToken": "0" * 32,
            "interactionModel": kind,
            "contentSize": len(content),
            "digests": [f"urn:sha-512:{hashlib.sha512(content).hexdigest()}"],
            **dict.fromkeys(["createdDate", "lastModifiedDate", "mementoCreatedDate"], DATE),
            **dict.fromkeys(["createdBy", "lastModifiedBy"], "fedoraAdmin"),
            "archivalGroup": False,
            "objectRoot": kind != FEDORA.NonRdfSourceDescription,
            "deleted": False,
            "contentPath": name,
            "headersVersion": "1.0",
        }


def object_folder(root: Path, path: str, prefix: str = "info:fedora") -> Path:
    digest = hashlib.sha256(f"{prefix}{path}".encode()).hexdigest()
    return root / digest[:3] / digest[3:6] / digest[6:9] / digest


def _json(value: Mapping[str, Any]) -> bytes:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False).encode()
