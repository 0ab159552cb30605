"""Over real sockets: Fedora 7's answers for lost bytes, servers that ignore Range, and slow ones."""

import threading
from unittest.mock import Mock

import pytest

from fcrepo_lint.actions.check_urls import check_urls
from fcrepo_lint.actions.content_advice import advise
from fcrepo_lint.actions.sample import take_sample
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, PCDM, PREMIS, RDF
from fcrepo_lint.sources.fedora.client import N_TRIPLES
from fcrepo_lint.sources.fedora.content.reader import ContentReader
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util.errors import Unavailable
from support.receiver import Receiver, Reply
from support.turtle import linter

SIZE = 1 << 30
MODERN = {"Link": '<fcr:tx>; rel="transaction#endpoint"'}
BINARY = {"Link": f'<{LDP.NonRDFSource}>; rel="type"', "Content-Type": "image/tiff"}


class StandIn(Receiver):
    """A Fedora with the binaries /scan and /other. `content` answers for their bytes."""

    def __init__(self):
        super().__init__(self._answer)
        self.base, self.is_over, self.sent = f"{self.url}/rest", threading.Event(), 0
        self.content = {"/scan": self.last_byte, "/other": self.last_byte}
        self.fixity = lambda: f'_:f <{PREMIS.hasEventOutcome}> "SUCCESS" .'

    def last_byte(self, request):
        return Reply(206, b"x", BINARY | {"Content-Range": f"bytes {SIZE - 1}-{SIZE - 1}/{SIZE}"})

    def begin(self, request, status, length, **headers):
        request.raw.send_response(status)
        for name, value in (BINARY | headers | {"Content-Length": str(length)}).items():
            request.raw.send_header(name, value)
        request.raw.end_headers()

    def bodiless_206(self, request):
        self.begin(request, 206, 1, **{"Content-Range": f"bytes {SIZE - 1}-{SIZE - 1}/{SIZE}"})
        self.is_over.wait(60)

    def endless_500(self, request):
        self.begin(request, 500, SIZE)
        request.raw.wfile.write(b"<html>Error</html>")
        self.is_over.wait(60)

    def whole(self, request):
        self.begin(request, 200, SIZE)
        while self.sent < SIZE:
            self.sent += request.raw.wfile.write(bytes(1 << 16))

    def _answer(self, request):
        path, _, part = request.path.removeprefix("/rest").partition("/fcr:")
        subject = f"<{self.base}{path}>"
        if path not in self.content:
            lines = [f"{subject} <{RDF.type}> <{FEDORA.RepositoryRoot}> ."]
            lines += (f"{subject} <{LDP.contains}> <{self.base}{each}> ." for each in self.content)
        elif not part:
            return self.content[path](request) if "Range" in request.headers else Reply(200, b"", BINARY)
        else:
            lines = [f"{subject} <{RDF.type}> <{each}> ." for each in (LDP.NonRDFSource, PCDM.File)]
            lines += [f'{subject} <{PREMIS.hasSize}> "{SIZE}" .', self.fixity() if part == "fixity" else ""]
        return Reply(200, "\n".join([*lines, ""]).encode(), {"Content-Type": N_TRIPLES} | MODERN)

    def check(self, kind, timeout=60):
        """The messages of the findings, and those of the failures."""
        tables = {
            "fedora": {"url": self.base, "timeout": timeout},
            "timing": {"confirm": 0},
            "content": {"check": kind},
        }
        settings = validated(Settings, tables, None)
        results = list(check_urls([f"{self.base}/scan"], settings, linter(), lambda *_: None, recursive=False))
        found = [f"{each.rule} {each.message}" for one in results if isinstance(one, Verdict) for each in one.findings]
        return found, [str(each) for each in results if not isinstance(each, Verdict)]


@pytest.fixture
def server():
    with StandIn() as stand_in:
        yield stand_in
        stand_in.is_over.set()


def test_a_206_that_never_sends_its_body_is_unreadable_content(server):
    server.content["/scan"] = server.bodiless_206
    (finding,), failures = server.check("download", timeout=0.5)

    assert failures == []
    assert finding.startswith("DATA001")
    assert "The recorded size is 1,073,741,824 bytes, but Fedora begins to answer for its last byte" in finding


@pytest.mark.timeout(30)
def test_a_500_with_the_wrong_length_is_not_waited_for(server):
    server.content["/scan"] = server.endless_500
    (finding,), failures = server.check("fixity")

    assert (finding.split()[0], failures) == ("DATA001", [])


def test_answers_that_all_stall_are_no_finding(server):
    server.content = dict.fromkeys(server.content, server.bodiless_206)
    findings, (failure,) = server.check("download", timeout=0.5)

    assert findings == []
    assert "could not serve the bytes of 2 of the 2 binaries" in failure


def test_a_server_that_ignores_range_is_not_read_to_the_end_and_is_not_called_sound(server):
    server.content["/scan"] = server.whole
    findings, (failure,) = server.check("download")

    assert findings == []
    assert "The server ignores Range" in failure
    assert server.check("fixity") == ([], [])
    # That is what the two sockets' buffers hold.
    assert server.sent < SIZE / 20


def test_doctor_finds_a_server_that_ignores_range(server):
    server.content["/scan"] = server.whole
    settings = validated(Settings, {"fedora": {"url": server.base}, "content": {"check": "download"}}, None)
    repository = Repository(settings.fedora, settings.limits)
    *_, (result, words) = advise(settings, repository, None, take_sample(repository).files, is_all=True)

    assert (result, words.partition(",")[0]) == ("fault", "The server ignores Range")


def test_the_time_limit_of_fixity_grows_with_the_size():
    client = Mock(**{"get_slowly.side_effect": Unavailable("")})
    for size in (1, 100 * SIZE):
        with pytest.raises(Unavailable):
            ContentReader(client, timeout=30).fixity("/scan", size)

    assert [round(call.args[1]) for call in client.get_slowly.call_args_list] == [90, 90 + 102_400]


def test_an_empty_answer_from_a_server_that_ignores_range_is_unreadable_content(server):
    server.content["/scan"] = lambda request: Reply(200, b"", BINARY)
    (finding,), _ = server.check("download")

    assert "1,073,741,824 bytes, but none can be read" in finding


def test_a_login_page_in_place_of_the_bytes_is_no_finding(server):
    server.content["/scan"] = lambda request: Reply(200, b"<html>Log in</html>", {"Content-Type": "text/html"})
    findings, (failure,) = server.check("download")

    assert (findings, "login page" in failure) == ([], True)


def test_fedora_timeout_is_no_limit_for_fixity(server):
    report = server.fixity
    server.fixity = lambda: server.is_over.wait(0.7) or report()

    assert server.check("fixity", timeout=0.5) == ([], [])


@pytest.mark.parametrize("report", ["<html>", f'_:f <{PREMIS.hasEventOutcome}> "BAD_CHECKSUM" .'])
def test_a_fixity_report_without_a_verdict_on_a_recorded_digest_is_no_finding(server, report):
    server.fixity = lambda: report
    findings, failures = server.check("fixity")

    assert (findings, len(failures)) == ([], 1)
