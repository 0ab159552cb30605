"""Fedora 4 and 5 give wrong digests when fixity checks overlap."""

import hashlib
import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from fcrepo_lint.actions.content_advice import advise
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.content import Condition, ContentRecord, Recorded
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, PREMIS, RDF
from fcrepo_lint.sources.fedora.client import N_TRIPLES
from fcrepo_lint.sources.fedora.content.checker import ContentChecker
from fcrepo_lint.sources.fedora.content.storage import StorageTest
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util.errors import Unavailable
from support.receiver import Receiver, Reply

SOUND, DAMAGED = b"s" * 200_000, b"d" * 200_000
SIZE = len(SOUND)
BINARY = {"Link": f'<{LDP.NonRDFSource}>; rel="type"', "Content-Type": "image/tiff"}


def sha1(content):
    return f"urn:sha1:{hashlib.sha1(content, usedforsecurity=False).hexdigest()}"


class OldFedora(Receiver):
    """It has one binary. `hashed` gives the bytes that a fixity check sees, and `download` answers a plain GET."""

    def __init__(self):
        super().__init__(self._answer)
        self.base, self.stored, self.recorded = f"{self.url}/rest", SOUND, sha1(SOUND)
        self.hashed = lambda: self.stored
        self.download = lambda request: Reply(200, self.stored, BINARY)
        self.root_headers, self.reads, self.sizes_counted = {}, [], []
        self.settings = validated(Settings, {"fedora": {"url": self.base}, "content": {"check": "fixity"}}, None)
        self.repository = Repository(self.settings.fedora, self.settings.limits)

    def spoil_each_check(self):
        numbers = itertools.count()
        self.hashed = lambda: str(next(numbers)).encode()

    def check(self, *faults):
        self.repository.verify()
        fingerprint = Recorded(size=SIZE, digests=(self.recorded,)).fingerprint
        binary = ContentRecord(path="/scan", size=SIZE, fingerprint=fingerprint, faults=faults)
        storage = StorageTest(self.repository, lambda *_: False)
        return ContentChecker(self.repository, storage, self.sizes_counted.append).check(binary, ContentMode.FIXITY)

    def _answer(self, request):
        path, _, part = request.path.removeprefix("/rest").partition("/fcr:")
        if path != "/scan":
            return self._rdf(path, {RDF.type: f"<{FEDORA.RepositoryRoot}>"}, self.root_headers)
        if part == "fixity":
            return self._fixity()
        if part:
            stated = {PREMIS.hasSize: f'"{SIZE}"', PREMIS.hasMessageDigest: f"<{self.recorded}>"}
            return self._rdf(path, stated | {RDF.type: f"<{LDP.NonRDFSource}>"})
        if request.method == "HEAD" or "Range" in request.headers:
            return Reply(200 if request.method == "HEAD" else 206, b"x", BINARY)
        self.reads.append("download")
        return self.download(request)

    def _fixity(self):
        self.reads.append("fixity")
        digest = sha1(self.hashed())
        outcomes = ['"SUCCESS"' if digest == self.recorded else '"BAD_CHECKSUM"']
        outcomes += ['"BAD_SIZE"'] * (len(self.stored) != SIZE)
        stated = {PREMIS.hasSize: f'"{len(self.stored)}"', PREMIS.hasMessageDigest: f"<{digest}>"}
        return self._rdf("/scan#fixity", stated, more=[(PREMIS.hasEventOutcome, each) for each in outcomes])

    def _rdf(self, path, stated, headers=None, more=()):
        lines = (f"<{self.base}{path}> <{predicate}> {value} .\n" for predicate, value in [*stated.items(), *more])
        return Reply(200, "".join(lines).encode(), {"Content-Type": N_TRIPLES} | (headers or {}))


@pytest.fixture
def server():
    with OldFedora() as old_fedora:
        yield old_fedora


def test_a_file_that_passes_is_not_downloaded(server):
    assert (server.check().condition, server.reads) == (Condition.SOUND, ["fixity"])


def test_a_sound_file_that_fedora_calls_damaged_is_verified_with_its_true_digest(server):
    server.spoil_each_check()
    check = server.check()

    assert (check.condition, check.fault, check.digests) == (Condition.SOUND, None, (sha1(SOUND),))
    assert (server.reads, server.sizes_counted) == (["fixity", "download", "fixity"], [SIZE] * 3)


def test_a_damaged_file_is_reported_with_its_true_digest_whatever_fedora_gives(server):
    server.stored = DAMAGED
    server.spoil_each_check()
    first = server.check().fault
    second = server.check(first).fault

    assert (first.condition, first.found_digests, second) == (Condition.DAMAGED, (sha1(DAMAGED),), first)


def test_known_damage_is_not_downloaded_again_and_does_not_outlast_a_restore(server):
    server.stored = DAMAGED
    fault = server.check().fault
    assert (server.check(fault).fault, server.reads) == (fault, ["fixity", "download", "fixity"])

    server.stored = SOUND
    server.spoil_each_check()
    assert server.check(fault).condition is Condition.SOUND


def test_a_wrong_size_is_reported_without_a_digest_that_may_be_wrong(server):
    server.stored = SOUND + b"more"
    server.spoil_each_check()
    check = server.check()

    assert (check.condition, check.fault.found_size, server.reads) == (Condition.DAMAGED, SIZE + 4, ["fixity"])
    assert (check.digests, check.fault.found_digests) == ((), ())


def test_a_sound_copy_from_a_cache_does_not_verify_a_damaged_file(server):
    server.stored, server.download = DAMAGED, lambda request: Reply(200, SOUND, BINARY)

    with pytest.raises(Unavailable, match="look for a cache"):
        server.check()


def broken_off(request):
    request.raw.send_response(200)
    for name, value in (BINARY | {"Content-Length": str(SIZE)}).items():
        request.raw.send_header(name, value)
    request.raw.end_headers()
    request.raw.wfile.write(SOUND[:1000])


@pytest.mark.parametrize(
    "download",
    [
        broken_off,
        lambda request: Reply(200, SOUND[:-1], BINARY),
        lambda request: Reply(200, SOUND + b"!", BINARY),
        lambda request: Reply(206, DAMAGED, BINARY),
        lambda request: Reply(200, DAMAGED, {"Content-Type": "text/html"}),
        lambda request: Reply(403, DAMAGED),
        lambda request: Reply(404),
        lambda request: Reply(500, DAMAGED, BINARY),
    ],
    ids=["broken off", "short", "long", "a part", "a login page", "403", "404", "500"],
)
def test_a_download_that_is_not_the_whole_file_gives_no_verdict(server, download):
    server.download = download
    server.spoil_each_check()

    with pytest.raises(Unavailable, match="says that it is damaged, but the download to make sure of that failed"):
        server.check()


def test_a_digest_of_an_unknown_kind_gives_no_verdict(server):
    server.recorded = "urn:whirlpool:00"

    with pytest.raises(Unavailable, match="gave no verdict"):
        server.check()


@pytest.mark.parametrize("is_modern", [False, True])
def test_only_a_modern_fedora_is_asked_for_two_checks_at_once(server, is_modern):
    server.root_headers = {"Link": '<fcr:tx>; rel="transaction#endpoint"'} if is_modern else {}
    both = threading.Barrier(2, timeout=60 if is_modern else 0.3)

    def wait_for_the_other():
        with suppress(threading.BrokenBarrierError):
            both.wait()
        return SOUND

    server.hashed = wait_for_the_other
    with ThreadPoolExecutor() as threads:
        checks = [threads.submit(server.check) for _ in range(2)]

    assert ([each.result().condition for each in checks], both.broken) == ([Condition.SOUND] * 2, not is_modern)
    hints = [words for _, words in advise(server.settings, server.repository, None, [], is_all=True)]
    assert any("two fixity checks overlap" in each for each in hints) is not is_modern
