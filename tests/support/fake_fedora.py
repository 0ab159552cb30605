"""A Fedora 6 in memory, for trying thousands of histories. tests/live/test_fake_fedora.py holds it to the real one."""

from dataclasses import dataclass, field
from email.utils import formatdate

from fcrepo_lint.fedora.client import N_TRIPLES, Answer, Client
from fcrepo_lint.model import paths
from fcrepo_lint.model.vocabulary import FEDORA, LDP, PCDM, PCDMWORKS, PREMIS, RDF

BASE = "http://fedora.test/rest"
KINDS = {
    "set": [FEDORA.Container, LDP.Container, PCDMWORKS.FileSet],
    "object": [FEDORA.Container, LDP.Container, PCDM.Object],
    "direct": [FEDORA.Container, LDP.Container, LDP.DirectContainer],
    "binary": [FEDORA.Binary, LDP.NonRDFSource],
}


@dataclass
class Resource:
    types: set
    # Pairs of a predicate and a path.
    links: set = field(default_factory=set)
    size: int = 5

    @property
    def is_binary(self):
        return LDP.NonRDFSource in self.types


class FakeFedora:
    """Each write gives the paths that Fedora 6 would send events for."""

    def __init__(self):
        self.resources = {"/": Resource({FEDORA.Container, LDP.Container, FEDORA.RepositoryRoot})}
        self.tombstones = set()
        self.requests = []

    def install(self, monkeypatch):
        monkeypatch.setattr(Client, "_exchange", lambda client, *request: self.answer(*request))

    def create(self, path, kind, size=5):
        if path in self.resources or any(
            self.resources[each].is_binary for each in paths.ancestors(path) if each in self.resources
        ):
            return []
        if any(paths.is_under(each, path) for each in self.resources):
            return []
        self.tombstones -= {
            each for each in self.tombstones if paths.is_under(path, each) or paths.is_under(each, path)
        }
        self.resources[path] = Resource(set(KINDS[kind]), size=size)
        return [path]

    def delete(self, path):
        gone = [each for each in self.resources if path in self.resources and paths.is_under(each, path)]
        for each in gone:
            del self.resources[each]
        self.tombstones.update(gone)
        return gone

    def toggle_type(self, path, rdf_class):
        if path not in self.resources:
            return []
        self.resources[path].types ^= {rdf_class}
        return [path]

    def toggle_link(self, path, predicate, target):
        if path not in self.resources:
            return []
        self.resources[path].links ^= {(predicate, target)}
        is_new_link = (predicate, target) in self.resources[path].links and target in self.resources
        return [path, *[target] * is_new_link]

    def children(self, path):
        def container_of(each):
            return next((ancestor for ancestor in paths.ancestors(each) if ancestor in self.resources), None)

        return sorted(each for each in self.resources if container_of(each) == path)

    def triples(self, path, *, with_children):
        resource, links = self.resources[path], set(self.resources[path].links)
        if LDP.DirectContainer in resource.types:
            links.add((LDP.membershipResource, paths.parent(path)))
            yield f"<{BASE}{path}> <{LDP.hasMemberRelation}> <{PCDM.hasFile}> ."
        for container in self.children(path):
            links |= {(LDP.contains, container)} if with_children else set()
            if LDP.DirectContainer in self.resources[container].types and paths.parent(container) == path:
                links |= {(PCDM.hasFile, member) for member in self.children(container)}
        yield from (f"<{BASE}{path}> <{RDF.type}> <{each}> ." for each in {FEDORA.Resource, *resource.types})
        yield from (f"<{BASE}{path}> <{predicate}> <{BASE}{target}> ." for predicate, target in links)
        if resource.is_binary:
            yield f'<{BASE}{path}> <{PREMIS.hasSize}> "{resource.size}" .'

    def answer(self, method, url, headers, reading):
        sieve = reading.sieve
        self.requests.append((method, url))
        asked, prefer = url.removeprefix(BASE), headers.get("Prefer", "")
        path = paths.without_part(asked)
        resource = self.resources.get(path)
        if resource is None or (asked != path and not resource.is_binary):
            if path in self.tombstones:
                return Answer(url=url, status=410, headers={"Link": '<fcr:tombstone>; rel="hasTombstone"'}, types=[])
            return Answer(url=url, status=404, headers={}, types=[])
        fields = {
            "Content-Type": N_TRIPLES,
            "Link": '<fcr:tx>; rel="transaction#endpoint"',
            "Date": formatdate(usegmt=True),
        }
        if method == "HEAD" or (resource.is_binary and asked == path):
            return Answer(url=url, status=200, headers=fields, types=list(resource.types))
        lines = list(self.triples(path, with_children="PreferContainment" not in prefer))
        if "PreferContainedDescriptions" in prefer:
            lines += [line for child in self.children(path) for line in self.triples(child, with_children=True)]
        if "InboundReferences" in prefer:
            inbound = (
                (each, predicate)
                for each, other in self.resources.items()
                for predicate, target in other.links
                if target == path
            )
            lines += [f"<{BASE}{each}> <{predicate}> <{BASE}{path}> ." for each, predicate in inbound]
        body = "".join(line + "\n" for line in lines).encode()
        return Answer(
            url=url, status=200, headers=fields, types=[], body=b"".join(sieve(iter([body]))) if sieve else body
        )
