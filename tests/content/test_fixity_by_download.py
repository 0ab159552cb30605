"""Fixity checks on Fedora 4 and 5, whose own fcr:fixity must not be used."""

import gzip
import hashlib

import pytest

from fcrepo_lint.actions.content_advice import advise
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.content import Condition, ContentRecord, Recorded
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, PREMIS, RDF
from fcrepo_lint.sources.fedora.client import N_TRIPLES
from fcrepo_lint.sources.fedora.content import reader
from fcrepo_lint.sources.fedora.content.checker import ContentChecker
from fcrepo_lint.sources.fedora.content.storage import StorageTest
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util.errors import Unavailable
from support.receiver import Receiver, Reply

SOUND, DAMAGED = b"s" * 200_000, b"d" * 200_000
SIZE = len(SOUND)
BINARY = {"Link": f'<{LDP.NonRDFSource}>; rel="type"', "Content-Type": "image/tiff"}


def urn(content, algorithm="sha1"):
    return f"urn:{algorithm}:{hashlib.new(algorithm, content, usedforsecurity=False).hexdigest()}"


class OldFedora(Receiver):
    """It has one binary, /scan. `download` answers for all its bytes, and `last_byte` for one."""

    def __init__(self):
        super().__init__(self._answer)
        self.base, self.stored, self.recorded = f"{self.url}/rest", SOUND, [urn(SOUND)]
        self.download = lambda request: Reply(206, self.stored, BINARY)
        self.last_byte, self.sizes_counted = Reply(206, b"x", BINARY), []

    def connect(self, kind="fixity"):
        tables = {"fedora": {"url": self.base}, "content": {"check": kind}}
        settings = validated(Settings, tables, None)
        repository = Repository(settings.fedora, settings.limits)
        repository.verify()
        return settings, repository

    def check(self):
        _, repository = self.connect()
        fingerprint = Recorded(size=SIZE, digests=sorted(self.recorded)).fingerprint
        checker = ContentChecker(repository, StorageTest(repository, lambda *_: False), self.sizes_counted.append)
        binary = ContentRecord(path="/scan", size=SIZE, fingerprint=fingerprint)
        return checker.check(binary, ContentMode.FIXITY)

    def _answer(self, request):
        path, _, part = request.path.removeprefix("/rest").partition("/fcr:")
        if path != "/scan":
            return self._rdf(path, (RDF.type, f"<{FEDORA.RepositoryRoot}>"))
        if part:
            digests = ((PREMIS.hasMessageDigest, f"<{each}>") for each in self.recorded)
            return self._rdf(path, (RDF.type, f"<{LDP.NonRDFSource}>"), (PREMIS.hasSize, f'"{SIZE}"'), *digests)
        if request.method == "HEAD":
            return Reply(200, b"", BINARY)
        return self.download(request) if request.headers["Range"] == "bytes=0-" else self.last_byte

    def _rdf(self, path, *stated):
        lines = (f"<{self.base}{path}> <{predicate}> {value} .\n" for predicate, value in stated)
        return Reply(200, "".join(lines).encode(), {"Content-Type": N_TRIPLES})


@pytest.fixture
def server():
    with OldFedora() as old_fedora:
        yield old_fedora


def test_a_sound_file_is_verified_by_one_download_that_counts_towards_the_byte_rate(server):
    check = server.check()

    assert (check.condition, check.digests, server.sizes_counted) == (Condition.SOUND, (urn(SOUND),), [SIZE])
    assert [each.headers["Range"] for each in server.requests].count("bytes=0-") == 1
    assert [each.path for each in server.requests if "fixity" in each.path] == []


@pytest.mark.parametrize(("stored", "found_size"), [(DAMAGED, None), (SOUND + b"more", SIZE + 4)], ids=["same", "more"])
def test_a_damaged_file_is_reported_with_its_digest_and_size(server, stored, found_size):
    server.stored = stored
    fault = server.check().fault

    assert (fault.condition, fault.found_digests, fault.found_size) == (Condition.DAMAGED, (urn(stored),), found_size)


def test_a_sound_file_is_verified_through_a_proxy_that_compresses(server):
    server.download = lambda request: Reply(206, gzip.compress(SOUND), BINARY | {"Content-Encoding": "gzip"})

    assert server.check().condition is Condition.SOUND


def test_a_download_that_stops_at_the_recorded_size_shows_damage_but_verifies_nothing(server):
    server.download = lambda request: Reply(200, server.stored[:SIZE], BINARY)

    server.stored = SOUND + b"more"
    with pytest.raises(reader.CannotTell, match="The server ignores Range, so the end of the file was not seen"):
        server.check()

    server.stored = DAMAGED
    assert server.check().fault.found_digests == (urn(DAMAGED),)


def test_the_sha1_decides_and_another_digest_serves_where_there_is_none(server):
    server.recorded = [urn(SOUND), urn(DAMAGED, "md5")]
    assert server.check().condition is Condition.SOUND

    server.recorded = [urn(DAMAGED, "md5")]
    assert server.check().fault.found_digests == (urn(SOUND, "md5"),)


@pytest.mark.parametrize("recorded", [[], ["urn:whirlpool:00"], ["urn:sha1:missing"]])
def test_without_a_digest_to_compare_only_a_wrong_size_gives_a_verdict(server, recorded):
    server.recorded = recorded
    with pytest.raises(reader.CannotTell, match="gave no verdict"):
        server.check()

    server.stored += b"more"
    assert server.check().fault.found_size == SIZE + 4


def begin(request, **headers):
    request.raw.send_response(206)
    for name, value in (BINARY | headers).items():
        request.raw.send_header(name, value)
    request.raw.end_headers()


def broken_off(request):
    begin(request, **{"Content-Length": str(SIZE)})
    request.raw.wfile.write(SOUND[:1000])


@pytest.mark.parametrize(
    ("download", "words"),
    [
        (broken_off, "stopped after 1,000 of 200,000 bytes"),
        (lambda request: Reply(206, SOUND[:-1], BINARY), "stopped after 199,999 of 200,000 bytes"),
        (lambda request: Reply(200, DAMAGED, {"Content-Type": "text/html"}), "did not begin.* login page"),
        (lambda request: Reply(403, DAMAGED), "did not begin.* 403"),
        (lambda request: Reply(404), "did not begin.* 404"),
        (lambda request: Reply(500, DAMAGED, BINARY), "did not begin.* 500"),
    ],
)
def test_a_download_that_is_not_the_whole_file_gives_no_verdict(server, download, words):
    server.download = download

    with pytest.raises(Unavailable, match=f"The download for its fixity check {words}"):
        server.check()


def test_a_download_that_never_ends_is_given_up(server, monkeypatch):
    def endless(request):
        begin(request)
        for _ in range(1 << 20):
            request.raw.wfile.write(SOUND)

    monkeypatch.setattr(reader.ContentReader, "_seconds_to_read", lambda *_: 0.2)
    server.download = endless

    with pytest.raises(Unavailable, match="The download for its fixity check"):
        server.check()


@pytest.mark.parametrize("other", [b"fewer", DAMAGED, DAMAGED * 2], ids=["shorter", "as long", "longer"])
def test_a_binary_that_is_replaced_just_before_its_download_is_not_at_fault(server, other):
    def replaced(request):
        server.recorded = [urn(other)]
        return Reply(206, other, BINARY)

    server.download = replaced

    with pytest.raises(reader.Changed, match="It was replaced or deleted"):
        server.check()


def test_doctor_says_that_fixity_means_downloads_and_needs_range(server):
    def advice(kind):
        return list(advise(*server.connect(kind), None, [ContentRecord(path="/scan", size=SIZE)], is_all=True))

    assert advice("off")[-1][1].startswith('"fixity" would also download 195.3 KB')
    assert [result for result, _ in advice("fixity")] == ["ok"]

    server.last_byte = Reply(200, SOUND, BINARY)
    assert advice("fixity")[-1][1].startswith('The server ignores Range, which "fixity" needs')
