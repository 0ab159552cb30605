"""The plan of a replay."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

from fcrepo_lint.intake.message import UnreadableMessage, event_at_address
from fcrepo_lint.jobs.foreground import Plan
from fcrepo_lint.jobs.replay.audit import audited_resources
from fcrepo_lint.jobs.replay.files import RecordedEvents
from fcrepo_lint.jobs.replay.mentions import Mention
from fcrepo_lint.jobs.replay.resolving import NamedResources
from fcrepo_lint.model.absences import Absences
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.model.tasks import LONG_AGO, Event, Task
from fcrepo_lint.store import journal
from fcrepo_lint.util.decoding import read_text
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.file_kinds import fault_in_text
from fcrepo_lint.wiring import Pipeline


@dataclass(kw_only=True)
class Replay:
    pipeline: Pipeline
    files: Sequence[str]
    sparql: str | None
    since: float | None
    until: float | None
    # Called for each line or file that cannot be read. The rest are still replayed.
    complain: Callable[[Failure], None]
    _named: NamedResources = field(init=False)

    def __post_init__(self) -> None:
        self._named = NamedResources(self.pipeline.repository, self.pipeline.store)

    def plan(self) -> Plan:
        self.pipeline.verify_repository()
        key = f"replay {uuid.uuid4()}"
        return Plan(key=key, origin=Origin.REPLAY, scope=Scope(since=self.since), seeds=lambda _: self._tasks())

    def absences(self) -> Absences:
        """Call it after the job has run. Events from the journal are not counted, since those resources did exist."""
        return self._named.absences()

    def _tasks(self) -> Iterator[Task]:
        for event in self._events():
            # The event's `is_binary` may be out of date, and a wrong value would request a binary's bytes.
            yield Task(path=event.path, spelling=event.spelling, changed_at=LONG_AGO)

    def _events(self) -> Iterator[Event]:
        if not self.files and not self.sparql:
            with self.pipeline.store.reading() as connection:
                yield from journal.between(connection, self.since, self.until)
        for mention in self._mentions():
            if isinstance(mention, Failure):
                self.complain(mention)
            elif self._is_in_period(mention.happened_at):
                yield from self._named.add(mention)

    def _is_in_period(self, time: float | None) -> bool:
        return time is None or (
            (self.since is None or time >= self.since) and (self.until is None or time <= self.until)
        )

    def _mentions(self) -> Iterable[Mention | Failure]:
        for file in self.files:
            yield from self._from_file(file)
        if self.sparql:
            yield from self._from_audit(self.sparql)

    def _from_file(self, file: str) -> Iterable[Mention | Failure]:
        settings = self.pipeline.settings
        try:
            name, text = read_text(file, settings.limits.file_size, lenient=True)
        except Failure as failure:
            return [failure]
        if not text.strip():
            return [Failure(f"{name} is empty; check the export that made it.")]
        if fault := fault_in_text(text):
            return [Failure(f"{name} {fault}.")]
        return RecordedEvents(text, name, settings.fedora.bases, settings.limits)

    def _from_audit(self, url: str) -> Iterator[Mention | Failure]:
        try:
            for iri in audited_resources(url, self.since, self.until):
                try:
                    event = event_at_address(iri, self.pipeline.settings.fedora.bases)
                    yield Mention.of([event], "the audit records")
                except UnreadableMessage as error:
                    yield Failure(f"In the audit records: {error}")
        except Failure as failure:
            yield failure
