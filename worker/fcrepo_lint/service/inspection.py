"""One check of one live resource. It reads Fedora and memory, and writes nothing."""

import math
import time
from collections.abc import Iterable
from itertools import islice

from fcrepo_lint.fedora.repository import Fetched, Repository
from fcrepo_lint.fedora.source import NEAR_ANCESTORS, FedoraSource
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.errors import Unavailable
from fcrepo_lint.model.findings import Finding, Origin, Versioning
from fcrepo_lint.model.memory import Memory, Reliance
from fcrepo_lint.model.rdf import Description
from fcrepo_lint.model.text import storable
from fcrepo_lint.model.vocabulary import PCDM
from fcrepo_lint.model.work import Task
from fcrepo_lint.service.crawl import TasksFor
from fcrepo_lint.service.outcomes import Checked, Outcome, Passed, Unchecked


class Inspector:
    def __init__(self, repository: Repository, linter: Linter) -> None:
        self.repository, self.linter = repository, linter

    def inspect(self, task: Task, memory: Memory) -> Outcome:
        source = FedoraSource(self.repository, memory, self.linter.dialect.read)
        try:
            return self._inspect(task, source)
        except Unavailable as error:
            return Unchecked(task=task, reason=str(error), sightings=source.sightings)

    def _inspect(self, task: Task, source: FedoraSource) -> Checked | Passed:
        began_at = time.time()
        fetched = source.fetch(task.path, is_binary=task.is_binary, with_children=task.descend)
        children = self._children(task, fetched, source)
        if task.modified_since is not None and (fetched.modified_at or math.inf) < task.modified_since:
            return Passed(task=task, sightings=source.sightings, children=children)
        description = fetched.description
        findings = self._lint(description, source) if description else []
        if findings and self._may_yet_be_claimed(task, fetched, source):
            return Passed(task=task, sightings=source.sightings, is_postponed=True)
        title = description.title if description and findings else None
        containers = list(islice(source.containers(task.path), NEAR_ANCESTORS))
        return Checked(
            task=task,
            began_at=began_at,
            summary=fetched.summary,
            findings=findings,
            title=title and storable(title, self.linter.limits.quoted_length),
            age=source.youngest_age(task.path),
            sightings=source.sightings,
            links={link: source.known[link.target] for link in source.links if link.target != task.path},
            containers=containers,
            membership=source.known[containers[0]].membership if containers else None,
            children=children,
        )

    def _may_yet_be_claimed(self, task: Task, fetched: Fetched, source: FedoraSource) -> bool:
        """Fedora 5 cannot say what links to a binary, so a crawl must first meet everything that may."""
        is_crawling = task.descend and task.job is not None and task.origin is not Origin.LIVE
        is_stray = self.linter.minds_referrers(fetched.summary) and not source.links
        return is_crawling and is_stray and not self.repository.is_modern

    def _lint(self, description: Description, source: FedoraSource) -> list[Finding]:
        if self.linter.passes_over(description, source):
            return []
        source.rely_on(description.links(PCDM.hasFile), Reliance.HAS_FILE)
        for predicate in self.linter.claiming_links():
            source.rely_on(description.links(predicate), Reliance.HAS_BINARY)
        findings = self.linter.lint(description, source)
        # Memory may acquit, but not convict: an event that would correct it may still be on its way.
        while source.refresh(finding.value for finding in findings if finding.value):
            findings = self.linter.lint(description, source)
        return findings

    def _children(self, task: Task, fetched: Fetched, source: FedoraSource) -> Iterable[Task]:
        if not task.descend and self._may_have_versioned_its_parts(task, fetched):
            fetched = self.repository.fetch(task.path, is_binary=False, with_children=True)
        if fetched.description is None:
            return self._other_reading(task, source)
        return TasksFor(fetched.children, task.path, self.repository.addresses)

    def _may_have_versioned_its_parts(self, task: Task, fetched: Fetched) -> bool:
        """A version of an archival group is a version of all that is in it, and only the group gets an event."""
        has_changed = fetched.is_archival_group and task.changed_at is not None
        return has_changed and self.linter.model.versioning is not Versioning.AUTO

    def _other_reading(self, task: Task, source: FedoraSource) -> list[Task]:
        """If nothing is at the likeliest reading of a name, the one that exists."""
        meant = source.resolve(self.repository.addresses.base + task.spelling) if task.spelling else None
        if meant is None or source.known[meant].is_gone:
            return []
        return [Task(path=meant, descend=task.descend, changed_at=task.changed_at)]
