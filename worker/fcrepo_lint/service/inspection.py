"""One check of one live resource. It reads Fedora and memory, and writes nothing."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from fcrepo_lint.fedora.repository import Fetched, Repository
from fcrepo_lint.fedora.source import NEAR_ANCESTORS, FedoraSource
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model import paths
from fcrepo_lint.model.errors import Unavailable
from fcrepo_lint.model.findings import Finding, Versioning
from fcrepo_lint.model.memory import Link, Memory, Reliance, Sighting
from fcrepo_lint.model.rdf import Description, iris
from fcrepo_lint.model.source import Membership, Summary
from fcrepo_lint.model.vocabulary import LDP, PCDM
from fcrepo_lint.model.work import Task


@dataclass(frozen=True, kw_only=True, slots=True)
class Unchecked:
    """The third outcome: it opens nothing and resolves nothing."""

    task: Task
    reason: str
    # What was learnt before the failure, so that the next try gets further.
    sightings: Mapping[str, Sighting] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True, slots=True)
class Checked:
    task: Task
    began_at: float
    summary: Summary
    findings: Sequence[Finding] = ()
    title: str | None = None
    sightings: Mapping[str, Sighting] = field(default_factory=dict)
    # What the verdict rested on, as it was known at the time.
    links: Mapping[Link, Summary] = field(default_factory=dict)
    # The nearest ancestors that are resources, and what the first of them says of its children.
    containers: Sequence[str] = ()
    membership: Membership | None = None
    children: Sequence[Task] = ()


Outcome = Checked | Unchecked


class Inspector:
    def __init__(self, repository: Repository, linter: Linter) -> None:
        self.repository, self.linter = repository, linter

    def inspect(self, task: Task, memory: Memory) -> Outcome:
        source = FedoraSource(self.repository, memory)
        try:
            return self._inspect(task, source)
        except Unavailable as error:
            return Unchecked(task=task, reason=str(error), sightings=source.sightings)

    def _inspect(self, task: Task, source: FedoraSource) -> Checked:
        began_at = time.time()
        fetched = source.fetch(task.path, is_binary=task.is_binary, with_children=task.descend)
        description = fetched.description
        findings = self._lint(description, source) if description else []
        containers = list(islice(source.containers(task.path), NEAR_ANCESTORS))
        return Checked(
            task=task,
            began_at=began_at,
            summary=fetched.summary,
            findings=findings,
            title=description.title if description else None,
            sightings=source.sightings,
            links={link: source.known[link.target] for link in source.links if link.target != task.path},
            containers=containers,
            membership=source.known[containers[0]].membership if containers else None,
            children=self._children(task, fetched),
        )

    def _lint(self, description: Description, source: FedoraSource) -> list[Finding]:
        if self.linter.excludes(source.path(description.iri)):
            return []
        source.rely_on(description.links(PCDM.hasFile), Reliance.HAS_FILE)
        for predicate in self.linter.binary_links():
            source.rely_on(description.links(predicate), Reliance.HAS_BINARY)
        findings = self.linter.lint(description, source)
        # Memory may acquit, but not convict: an event that would correct it may still be on its way.
        while source.refresh(finding.value for finding in findings if finding.value):
            findings = self.linter.lint(description, source)
        return findings

    def _children(self, task: Task, fetched: Fetched) -> list[Task]:
        if not task.descend and self._may_have_versioned_its_parts(task, fetched):
            fetched = self.repository.fetch(task.path, is_binary=False, with_children=True)
        if fetched.description is None:
            return self._other_readings(task)
        addresses = self.repository.addresses
        children = []
        for iri in iris(fetched.description.values(LDP.contains)):
            # Only the readings under this resource, which also keeps a crawl from going round in circles.
            readings = [
                path for path in addresses.readings(iri) if path != task.path and paths.is_under(path, task.path)
            ]
            if readings:
                spelling = addresses.below_base(iri) if len(readings) > 1 else None
                children.append(Task(path=readings[0], descend=True, spelling=spelling))
        return children

    def _may_have_versioned_its_parts(self, task: Task, fetched: Fetched) -> bool:
        """A version of an archival group is a version of all that is in it, and only the group gets an event."""
        has_changed = fetched.is_archival_group and task.changed_at is not None
        return has_changed and self.linter.model.versioning is not Versioning.AUTO

    def _other_readings(self, task: Task) -> list[Task]:
        readings = paths.readings(task.spelling) if task.spelling else []
        return [Task(path=path, descend=task.descend) for path in readings if path != task.path]
