"""An in-memory Fedora. tests/live/test_fake_fedora.py checks that it behaves as the real ones do."""

import json
import re
import time
from dataclasses import dataclass, field
from email.utils import formatdate
from urllib.parse import parse_qs, unquote

import pyoxigraph

from fcrepo_lint.model.findings import timestamp
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, ORE, PCDM, PCDMWORKS, PREMIS, RDF
from fcrepo_lint.sources.fedora.client import N_TRIPLES, Answer, Client
from fcrepo_lint.util import paths
from support.turtle import PREAMBLE

BASE = "http://fedora.test/rest"
KINDS = {
    "set": [FEDORA.Container, LDP.Container, PCDMWORKS.FileSet],
    "object": [FEDORA.Container, LDP.Container, PCDM.Object],
    "direct": [FEDORA.Container, LDP.Container, LDP.DirectContainer],
    "indirect": [FEDORA.Container, LDP.Container, LDP.IndirectContainer],
    "plain": [FEDORA.Container, LDP.Container],
    "binary": [FEDORA.Binary, LDP.NonRDFSource],
}


@dataclass
class Resource:
    types: set
    # Pairs of a predicate and a path.
    links: set = field(default_factory=set)
    # Any other triples, on it or on its # nodes, each as three terms of N-Triples.
    statements: set = field(default_factory=set)
    size: int = 5
    versions: int = 0
    modified_at: float = 0

    @property
    def is_binary(self):
        return LDP.NonRDFSource in self.types


class FakeFedora:
    """Each write gives the paths that this version of Fedora would send events for."""

    def __init__(self, major=6, now=time.time):
        self.major, self._now = major, now
        self.resources = {"/": Resource({FEDORA.Container, LDP.Container, FEDORA.RepositoryRoot}, modified_at=now())}
        self.tombstones = set()
        self.requests = []
        # For injecting faults: the status that each of these paths answers with.
        self.failing = {}

    def install(self, monkeypatch):
        monkeypatch.setattr(Client, "_exchange", lambda client, *request: self.answer(*request))

    def create(self, path, kind, size=5):
        above = [self.resources[each] for each in paths.ancestors(path) if each in self.resources]
        if any(each.is_binary for each in above) or any(paths.is_under(each, path) for each in self.resources):
            return []
        self.tombstones -= {
            each for each in self.tombstones if paths.is_under(path, each) or paths.is_under(each, path)
        }
        self.resources[path] = Resource(set(KINDS[kind]), size=size)
        # A Direct container links to its owner, and a new link's target gets an event.
        owner = self.resources.keys() & {paths.parent(path)} if kind == "direct" else ()
        return [*self._touch(path, *self._changed_with(path)), *owner]

    def delete(self, path):
        gone = [each for each in self.resources if path in self.resources and paths.is_under(each, path)]
        others = self._changed_with(path) if gone else []
        targets = {target for each in gone for _, target in self.resources.pop(each).links}
        self.tombstones.update(gone)
        for each, resource in self.resources.items() if self.major < 6 else ():
            if dangling := {link for link in resource.links if link[1] in gone}:
                resource.links -= dangling
                others.append(each)
            if dangling := {triple for triple in resource.statements if triple[2] in map(_iri, gone)}:
                resource.statements -= dangling
                others.append(each)
        return gone + self._touch(*others) + sorted(targets & self.resources.keys() if self.major < 6 else ())

    def purge(self, path):
        changed = self.delete(path)
        self.tombstones -= set(changed)
        return changed

    def toggle_type(self, path, rdf_class):
        if path not in self.resources:
            return []
        self.resources[path].types ^= {rdf_class}
        return self._touch(path)

    def toggle_link(self, path, predicate, target):
        if path not in self.resources or (self.major < 6 and target not in self.resources):
            return []
        self.resources[path].links ^= {(predicate, target)}
        is_announced = self.major < 6 or (predicate, target) in self.resources[path].links
        return [*self._touch(path), *[target] * (is_announced and target in self.resources)]

    def put(self, path, turtle, kind="plain"):
        """Creates it, or replaces what an earlier `put` stated. In the Turtle, <> is itself and <x> is the path /x."""
        created, own = self.create(path, kind), _iri(path)[:-1]
        text = re.sub("<(#[^>]*)?>", lambda match: f"{own}{match[1] or ''}>", turtle)
        triples = pyoxigraph.parse(PREAMBLE + text, pyoxigraph.RdfFormat.TURTLE, base_iri=f"{BASE}/")
        self.resources[path].statements = {
            (str(each.subject), str(each.predicate), str(each.object)) for each in triples
        }
        return created or self._touch(path)

    def add_version(self, path):
        if path not in self.resources:
            return []
        self.resources[path].versions += 1
        return [path]

    def container_of(self, path):
        return next((ancestor for ancestor in paths.ancestors(path) if ancestor in self.resources), None)

    def children(self, path):
        return sorted(each for each in self.resources if each.startswith(path) and self.container_of(each) == path)

    def triples(self, path, *, with_children):
        resource, links, subject = self.resources[path], set(self.resources[path].links), _iri(path)
        if LDP.DirectContainer in resource.types:
            links.add((LDP.membershipResource, paths.parent(path)))
            yield f"{subject} <{LDP.hasMemberRelation}> <{PCDM.hasFile}> ."
        if LDP.IndirectContainer in resource.types:
            links.add((LDP.membershipResource, paths.parent(path)))
            yield f"{subject} <{LDP.hasMemberRelation}> <{PCDM.hasMember}> ."
            yield f"{subject} <{LDP.insertedContentRelation}> <{ORE.proxyFor}> ."
        yield from (" ".join([*triple, "."]) for triple in resource.statements)
        for container in () if resource.is_binary else self.children(path):
            links |= {(LDP.contains, container)} if with_children else set()
            if LDP.DirectContainer in self.resources[container].types and paths.parent(container) == path:
                links |= {(PCDM.hasFile, member) for member in self.children(container)}
            if LDP.IndirectContainer in self.resources[container].types:
                stated = (triple for proxy in self.children(container) for triple in self.resources[proxy].statements)
                yield from (f"{subject} <{PCDM.hasMember}> {each[2]} ." for each in stated if ORE.proxyFor in each[1])
        yield from (f"{subject} <{RDF.type}> <{each}> ." for each in {FEDORA.Resource, *resource.types})
        yield from (f"{subject} <{predicate}> {_iri(target)} ." for predicate, target in links)
        yield f'{subject} <{FEDORA.lastModified}> "{timestamp(resource.modified_at)}" .'
        if resource.is_binary:
            yield f'{subject} <{PREMIS.hasSize}> "{resource.size}" .'

    def answer(self, method, url, headers, reading):
        self.requests.append((method, url))
        asked, _, query = url.removeprefix(BASE).partition("?")
        asked, prefer = unquote(asked), headers.get("Prefer", "")
        if asked == "/fcr:search":
            return self._search(url, parse_qs(query))
        path = paths.without_part(asked)
        resource = self.resources.get(path)
        if path in self.failing:
            return Answer(url=url, status=self.failing[path], headers={}, types=[])
        if resource is None or (asked.endswith("/fcr:metadata") and not resource.is_binary):
            if path in self.tombstones:
                return Answer(url=url, status=410, headers={"Link": '<fcr:tombstone>; rel="hasTombstone"'}, types=[])
            return Answer(url=url, status=404, headers={}, types=[])
        fields = {"Content-Type": N_TRIPLES, "Date": formatdate(self._now(), usegmt=True)}
        fields |= {"Link": '<fcr:tx>; rel="transaction#endpoint"'} if self.major >= 6 else {}
        fields["Preference-Applied"] = prefer if prefer and self.major >= 6 else "return=representation"
        if method == "HEAD" or (resource.is_binary and asked == path):
            return Answer(url=url, status=200, headers=fields, types=list(resource.types))
        if asked.endswith("/fcr:versions"):
            lines = [f"{_iri(asked)} <{LDP.contains}> {_iri(f'{asked}/{each}')} ." for each in range(resource.versions)]
        else:
            lines = list(self._description(path, prefer))
        body = "".join(line + "\n" for line in lines).encode()
        body = b"".join(reading.body_filter(iter([body]))) if reading.body_filter else body
        return Answer(url=url, status=200, headers=fields, types=[], body=body)

    def _description(self, path, prefer):
        yield from self.triples(path, with_children="PreferContainment" not in prefer)
        for child in self.children(path) if "PreferContainedDescriptions" in prefer else ():
            yield from () if child in self.failing else self.triples(child, with_children=True)
        if "InboundReferences" in prefer and not (self.major == 5 and self.resources[path].is_binary):
            for each, other in self.resources.items():
                yield from (f"{_iri(each)} <{link}> {_iri(path)} ." for link, target in other.links if target == path)
                yield from (" ".join([*triple, "."]) for triple in other.statements if triple[2] == _iri(path))

    def _search(self, url, query):
        if self.major < 6:
            return Answer(url=url, status=400, headers={}, types=[])
        conditions = dict(each.split("=", 1) for each in query.get("condition", []))
        items = [
            {"fedora_id": _iri(path)[1:-1], "modified": timestamp(resource.modified_at)}
            for path, resource in sorted(self.resources.items(), key=lambda item: item[1].modified_at)
            if timestamp(resource.modified_at) >= conditions.get("modified>", "")
            and path.startswith(conditions.get("fedora_id", "").rstrip("*"))
        ]
        results = {"pagination": {"totalResults": len(items)}, "items": items[: int(query["max_results"][0])]}
        return Answer(url=url, status=200, headers={}, types=[], body=json.dumps(results).encode())

    def _changed_with(self, path):
        """Before Fedora 6, a container changes with its children, and so does a Direct container's owner."""
        if self.major >= 6:
            return []
        container = self.container_of(path)
        is_direct = not {LDP.DirectContainer, LDP.IndirectContainer}.isdisjoint(self.resources[container].types)
        return [container, *[paths.parent(container)] * is_direct]

    def _touch(self, *changed):
        existing = [path for path in changed if path in self.resources]
        for path in existing:
            self.resources[path].modified_at = self._now()
        return existing


def _iri(path):
    return f"<{BASE}{paths.encode(path)}>"
