"""Testing each part of a set-up, and saying what to change."""

import errno
import os
import time
import uuid
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

from fcrepo_lint.actions import content_advice, server_port
from fcrepo_lint.actions.rule_examples import try_examples
from fcrepo_lint.actions.sample import Sample, take_sample
from fcrepo_lint.checking.identity import require_same_repository
from fcrepo_lint.checking.storage.identity import require_root_of, root_at
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.config.sinks import SinkSettings
from fcrepo_lint.intake.broker import Connection
from fcrepo_lint.lint.catalogue import require_known
from fcrepo_lint.lint.engine import require_pyshacl
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.findings import TEST, Notice, Origin, Versioning
from fcrepo_lint.sinks.kinds import make_sink
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store.database import Store
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import counted

_TIMEOUT_SECONDS = 10


class Diagnosis(NamedTuple):
    part: str
    result: Literal["ok", "hint", "fault"]
    words: str


Diagnoses = Iterator[Diagnosis]


class Doctor:
    def __init__(self, settings: Settings, *, send_test: bool) -> None:
        self._settings, self._send_test = settings, send_test
        self._policy = settings.rules.versioning
        self._own_store: Store | None = None

    def examine(self) -> Diagnoses:
        exposure = self._settings.server.exposure
        yield Diagnosis("configuration", "fault" if exposure else "ok", exposure or "Every key is known and valid.")
        for part, test in (
            ("rules", self._rules),
            ("store", self._store),
            ("server", self._server),
            ("broker", self._broker),
            ("fedora", self._fedora),
        ):
            yield from _tried(part, test)
        for sink in self._settings.sinks:
            yield from _tried(f"sink {sink.name}", partial(self._sink, sink))
        if not self._settings.sinks:
            yield Diagnosis(
                "sinks", "hint", "No sink is configured, so notices are only logged; add a [[sinks]] table."
            )

    def _rules(self) -> Diagnoses:
        settings = self._settings
        require_pyshacl()
        linter = Linter(settings.rules, settings.limits)
        self._policy = linter.model.versioning
        require_known((selector for sink in settings.sinks for selector in sink.rules), linter.rules)
        if not linter.rules_on:
            raise Failure("Every rule is off; look at rules.select and rules.ignore.")
        for rule in (rule for rule in linter.rules_on if rule.file):
            if faults := try_examples(rule, settings.rules).faults:
                raise Failure(f"For {rule.code}, {faults[0].rstrip('.')}; mend it in {rule.file}.")
        chosen_by = f'the profile {settings.rules.profile} and versioning "{self._policy}"'
        yield Diagnosis("rules", "ok", f"{len(linter.rules_on)} of {len(linter.rules)} are on, with {chosen_by}.")

    def _store(self) -> Diagnoses:
        store = Store(self._settings.store)
        if store.file and not store.file.exists():
            if not os.access(store.file.absolute().parent, os.W_OK):
                raise Failure(f"{store.name} cannot be made; make its folder, or let this user write to it.")
            yield Diagnosis("store", "ok", f"{store.name} will be made at the first start.")
            return
        self._own_store = store if store.require_ours() else None
        with store.writing():
            pass
        yield Diagnosis("store", "ok", f"{store.name} can be read and written.")

    def _server(self) -> Diagnoses:
        server = self._settings.server
        if server.address is None or server.exposure:
            return
        try:
            server_port.try_binding(*server.address)
        except (OSError, ValueError) as error:
            # A worker may have been given a low port that this user cannot bind.
            may_be_held = isinstance(error, OSError) and error.errno in (errno.EADDRINUSE, errno.EACCES)
            headers = server_port.headers_of_worker_at(*server.address) if may_be_held else None
            if headers is None:
                raise Failure(server_port.cannot_listen(server.listen, error)) from None
            yield self._listening_worker(headers[server_port.STORE_HEADER])
        else:
            yield Diagnosis("server", "ok", f"{server.listen} is free for the page and the metrics.")

    def _listening_worker(self, mark: str | None) -> Diagnosis:
        listening = f"is listening at {self._settings.server.listen}"
        if mark is None:
            return Diagnosis("server", "hint", f"A worker of an earlier release {listening}; restart it to upgrade.")
        if mark == server_port.store_fingerprint(Store(self._settings.store)):
            return Diagnosis("server", "ok", f"This set-up's worker {listening}.")
        return Diagnosis(
            "server", "fault", f"A worker with another store {listening}; give server.listen another address."
        )

    def _broker(self) -> Diagnoses:
        broker = self._settings.broker
        for url in broker.url:
            yield from _tried("broker", partial(self._one_broker, url))

    def _one_broker(self, url: str) -> Diagnoses:
        """Connects with no client id, so that it cannot touch the worker's subscription.

        It does not subscribe to a queue, which would take the worker's messages.
        """
        broker = self._settings.broker.model_copy(update={"url": [url]})
        with Connection.open(broker, None) as connection:
            if broker.is_topic:
                connection.subscribe_temporarily()
        yield Diagnosis(
            "broker", "ok", f"{url} accepts the login{f', and allows reading {broker.destination}' * broker.is_topic}."
        )

    def _fedora(self) -> Diagnoses:
        settings = self._settings
        Repository.for_probing(settings.fedora, settings.limits, _TIMEOUT_SECONDS).verify()
        repository = Repository(settings.fedora, settings.limits)
        found = take_sample(repository)
        version = "6 or later" if repository.is_modern else "4 or 5"
        yield Diagnosis("fedora", "ok", f"{settings.fedora.url} is the root of a Fedora {version}, and can be read.")
        if found.failures:
            yield Diagnosis(
                "fedora", "fault", f"{counted(len(found.failures), 'resource')} could not be read. {found.failures[0]}"
            )
        yield from self._identity(repository)
        if settings.fedora.storage:
            yield from _tried("storage", partial(self._storage, settings.fedora.storage, repository))
        yield from self._collections_of_sinks(repository)
        yield self._profile(found)
        yield self._versioning(found)
        advice = content_advice.advise(settings, repository, self._own_store, found.files, is_all=found.is_all)
        yield from _tried("content", lambda: (Diagnosis("content", *each) for each in advice))

    def _storage(self, folder: Path, repository: Repository) -> Diagnoses:
        root = root_at(folder)
        require_root_of(repository, root, self._settings.limits.file_size)
        yield Diagnosis("storage", "ok", f"{root.name} is this repository's storage root, and can be read.")
        if not repository.search.is_offered():
            yield Diagnosis(
                "storage", "hint", "This login may not use fcr:search, so a backfill from it counts as no full pass."
            )

    def _identity(self, repository: Repository) -> Diagnoses:
        if self._own_store:
            try:
                require_same_repository(self._own_store, repository, adopt=self._settings.store.adopt, remember=False)
            except Failure as failure:
                yield Diagnosis("store", "fault", str(failure))

    def _collections_of_sinks(self, repository: Repository) -> Diagnoses:
        """A sink with a mistyped path would simply never hear of anything."""
        for sink in self._settings.sinks:
            for path in (each for each in sink.collections if repository.fetch(each).summary.is_gone):
                words = f"There is no collection or work at {path}; correct it in the sink's collections."
                yield Diagnosis(f"sink {sink.name}", "fault", words)

    def _profile(self, found: Sample) -> Diagnosis:
        current, sample = self._settings.rules.profile, f"A sample of {counted(found.resources, 'resource')}"
        if not found.signs:
            return Diagnosis("profile", "ok", f"{sample} shows no sign of a known application.")
        if current.lower() == found.profile or current.lower().endswith(".toml"):
            return Diagnosis("profile", "ok", f"{sample} looks like {found.profile}.")
        return Diagnosis(
            "profile", "hint", f'{sample} looks like {found.profile}; set rules.profile = "{found.profile}".'
        )

    def _versioning(self, found: Sample) -> Diagnosis:
        if not found.binaries:
            return Diagnosis(
                "versioning", "ok", "The sample holds no binary, so it cannot tell whether versions are kept."
            )
        kept = f"Fedora keeps versions of {found.versioned} of {found.binaries} sampled binaries"
        fitting = {found.binaries: Versioning.REQUIRED, 0: Versioning.FORBIDDEN}.get(found.versioned, Versioning.AUTO)
        if self._policy is fitting:
            return Diagnosis("versioning", "ok", f'{kept}, which fits "{fitting}".')
        if self._policy is Versioning.AUTO:
            return Diagnosis(
                "versioning", "hint", f'{kept}; if that is your policy, set rules.versioning = "{fitting}".'
            )
        result: Literal["hint", "fault"] = "hint" if fitting is Versioning.AUTO else "fault"
        return Diagnosis(
            "versioning", result, f'{kept}, so "{self._policy}" will give findings; "{fitting}" fits the sample.'
        )

    def _sink(self, sink: SinkSettings) -> Diagnoses:
        if self._send_test:
            data = {"test": True, "message": "This is a test from fcrepo-lint doctor. Nothing is wrong."}
            make_sink(sink).send(
                [Notice(id=str(uuid.uuid4()), type=TEST, origin=Origin.LIVE, created_at=time.time(), data=data)]
            )
            yield Diagnosis(f"sink {sink.name}", "ok", "It accepted a test notice.")
        else:
            yield Diagnosis(f"sink {sink.name}", "hint", "It was not tried; --send-test sends it a test notice.")


def _tried(part: str, test: Callable[[], Diagnoses]) -> Diagnoses:
    try:
        yield from test()
    except Failure as failure:
        yield Diagnosis(part, "fault", str(failure))
