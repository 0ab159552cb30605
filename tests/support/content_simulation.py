"""The simulation, with bytes in its Fedora that a test can damage, and with the loops that check them."""

import hashlib
import time
from concurrent.futures import Future
from dataclasses import dataclass
from urllib.parse import unquote

from fcrepo_lint.jobs.content.loop import ContentLoop
from fcrepo_lint.jobs.run import JobRun
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.rdf.vocabulary import PCDM, PREMIS
from fcrepo_lint.sources.fedora.client import CONTENT_SAMPLE, N_TRIPLES, Answer, Client
from fcrepo_lint.store.content import records
from support.fake_fedora import BASE
from support.simulation import Simulation

SIZE = 10_000


@dataclass
class Stored:
    """A stored file. `seed` stands for its bytes, and a size of None for a file that is gone."""

    seed: str
    size: int | None
    etag: str
    is_external: bool = False

    @property
    def digest(self):
        return f"urn:sha1:{hashlib.sha1(f'{self.seed} {self.size}'.encode(), usedforsecurity=False).hexdigest()}"


class _AtOnce:
    def submit(self, call):
        future = Future()
        future.set_result(call())
        return future


class ContentSimulation(Simulation):
    def __init__(self, monkeypatch, store_url, major=6, **tables):
        self.files, self.deposited, self.storage_notices = {}, {}, []
        # Each request about bytes, as its time, "range" or "fixity", and the path.
        self.reads = []
        # The status that such a request is answered with, in place of the truth.
        self.refusing, self.ignores_range = {}, False
        super().__init__(monkeypatch, store_url, major, **tables)
        monkeypatch.setattr(Client, "_exchange", lambda client, *request: self._answer(*request))

    def restart(self, **tables):
        super().restart(**tables)
        self.pipeline.circuit_breaker.allows_checks = True
        self._loops = {}

    def upload(self, path, seed=None, size=SIZE, *, is_announced=True):
        self.fedora.create(path, "binary")
        self.files[path] = stored = Stored(seed or path, size, etag=str(time.monotonic()))
        self.deposited[path] = Stored(**vars(stored))
        self.fedora.resources[path].size = size
        self.fedora.resources[path].types.add(PCDM.File)
        self.write("put", path, f"<> <{PREMIS.hasMessageDigest}> <{stored.digest}> .", is_announced=is_announced)

    def describe(self, path):
        self.write("toggle_type", path, "urn:example:Described")

    def remove(self, *paths):
        for path in paths:
            self.files[path].size = None

    def alter(self, path):
        self.files[path].seed = "altered"

    def put_back(self, *paths):
        self.files |= {path: Stored(**vars(self.deposited[path])) for path in paths}

    def skip(self, seconds, steps=1):
        for _ in range(steps):
            self.time.elapsed += seconds / steps
            self.work()

    def work(self):
        for _ in range(1000):
            super().work()
            before = len(self.fedora.requests)
            self.check_content()
            if len(self.fedora.requests) == before:
                return self.deliver()
        raise AssertionError("The content checks never end.")

    def check_content(self):
        # While a job runs, there is no worker.
        for job in ([run.job for run in self.runs] or [None]) if self.pipeline.settings.content.is_on else []:
            if (key := job and job.id) not in self._loops:
                self._loops[key] = ContentLoop(self.pipeline, job, _AtOnce())
            # The second step records what the first began.
            for _ in range(1000):
                if all([self._loops[key].step(), self._loops[key].step()]):
                    break
            else:
                raise AssertionError("The content loop never rests.")

    def backfill_with(self, kind):
        """As `backfill --content` does."""
        configured = self.pipeline.settings.content.check
        self.restart(content={"check": kind})
        self._begin(JobRun(self.pipeline, "backfill", Origin.BACKFILL, Scope(paths=["/"], content=kind)))
        self.run_until_quiet()
        self.restart(content={"check": configured})
        return self.totals[-1].job

    def replay(self, path):
        run = JobRun(self.pipeline, "replay", Origin.REPLAY, Scope())
        run.seed(lambda scope: [Task(path=path)])
        self.runs.append(run)
        self.run_until_quiet()

    def receive(self, sink, batch):
        super().receive(sink, batch)
        self.storage_notices += [each.type for each in batch if each.type.startswith("storage.")]

    def checked(self, kind="range"):
        """The paths that were asked about since the last call."""
        reads, self.reads = self.reads, []
        return [path for _, asked, path in reads if asked == kind]

    def record_of(self, path):
        with self.store.reading() as db:
            return records.load(db, [path])[path].as_json()

    def _answer(self, method, url, headers, reading):
        asked = unquote(url.removeprefix(BASE))
        path = asked.removesuffix("/fcr:fixity")
        if path not in self.files or path not in self.fedora.resources or path in self.fedora.failing:
            return self.fedora.answer(method, url, headers, reading)
        self.fedora.requests.append((method, url))
        stored, deposited, types = self.files[path], self.deposited[path], list(self.fedora.resources[path].types)
        fields = {"ETag": stored.etag} | ({"Content-Location": "http://elsewhere.test/"} if stored.is_external else {})
        if asked == path and "Range" not in headers:
            return Answer(url=url, status=200, headers=fields, types=types)
        self.reads.append((time.monotonic(), "range" if asked == path else "fixity", path))
        if path in self.refusing or stored.size is None:
            return Answer(url=url, status=self.refusing.get(path, 500), headers={}, types=[])
        if asked == path and self.ignores_range:
            return Answer(
                url=url, status=200, headers=fields, types=types, body=bytes(min(stored.size, CONTENT_SAMPLE))
            )
        if asked == path:
            position = int(headers["Range"].rpartition("-")[2])
            fields["Content-Range"] = f"bytes {position}-{position}/{deposited.size}"
            return Answer(
                url=url, status=206 if position < stored.size else 500, headers=fields, types=types, body=b"x"
            )
        outcome = "SUCCESS" if stored.digest == deposited.digest else "BAD_CHECKSUM"
        body = f'_:f <{PREMIS.hasEventOutcome}> "{outcome}" .\n_:f <{PREMIS.hasMessageDigest}> <{stored.digest}> .\n'
        return Answer(url=url, status=200, headers={"Content-Type": N_TRIPLES}, types=[], body=body.encode())
