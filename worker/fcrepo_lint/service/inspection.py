"""One check of one live resource. It reads Fedora and memory, and writes nothing."""

import math
import time
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

from fcrepo_lint.fedora.glimpses import Glimpses
from fcrepo_lint.fedora.knowledge import Knowledge
from fcrepo_lint.fedora.larder import Larder
from fcrepo_lint.fedora.repository import Fetched, Repository
from fcrepo_lint.fedora.source import MOST_EMBEDDED, NEAR_ANCESTORS, FedoraSource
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

# For fewer children than this, asking for them together saves too little.
_FEWEST_EMBEDDED = 3
_CRAWL_FRESH_SECONDS = 60


class Inspector:
    def __init__(self, repository: Repository, linter: Linter) -> None:
        self.repository, self.linter = repository, linter
        self._larder, self._glimpses = Larder(), Glimpses()

    def inspect(self, task: Task, memory: Memory) -> Outcome:
        # Anything that has been queued a second time was queued for a reason, and gets a fresh look.
        is_crawling = task.descend and not task.revision and not task.attempts and task.modified_since is None
        larder = self._larder if is_crawling else None
        fresh_after = task.changed_at
        if fresh_after is None:
            fresh_after = time.time() - _CRAWL_FRESH_SECONDS if is_crawling else math.inf

        def inspection() -> _Inspection:
            knowledge = Knowledge(
                self.repository,
                memory,
                self.linter.dialect.read,
                larder=larder,
                glimpses=self._glimpses,
                fresh_after=fresh_after,
            )
            return _Inspection(task, knowledge, self.linter, larder)

        return (larder and task.path in larder and inspection().acquittal()) or inspection().outcome()


class _Inspection:
    def __init__(self, task: Task, knowledge: Knowledge, linter: Linter, larder: Larder | None) -> None:
        self._task, self._knowledge, self._linter, self._larder = task, knowledge, linter, larder
        self._repository, self._source = knowledge.repository, FedoraSource(knowledge)

    def acquittal(self) -> Checked | None:
        """From the description that came with its container, if that shows it to be healthy."""
        with suppress(Unavailable):
            stocked = self._knowledge.take_stocked(self._task.path)
            if stocked and not self._lint(stocked.description) and self._task.path not in self._knowledge.ages:
                return self._checked(stocked, [])
        return None

    def outcome(self) -> Outcome:
        try:
            return self._inspect()
        except Unavailable as error:
            return Unchecked(task=self._task, reason=str(error), sightings=self._knowledge.sightings)

    def _inspect(self) -> Checked | Passed:
        task, knowledge = self._task, self._knowledge
        larder = self._larder
        guess = larder.guess_is_binary(task.path) if larder else task.is_binary
        fetched = knowledge.fetch(task.path, is_binary=guess, with_children=task.descend)
        if larder and fetched.description:
            larder.note_kind(task.path, is_binary=fetched.summary.is_binary)
        if task.modified_since is not None and (fetched.modified_at or math.inf) < task.modified_since:
            return Passed(task=task, sightings=knowledge.sightings, children=self._children(fetched))
        findings = self._lint(fetched.description)
        if findings and self._may_yet_be_claimed(fetched):
            return Passed(task=task, sightings=knowledge.sightings, is_postponed=True)
        return self._checked(fetched, findings)

    def _lint(self, description: Description | None) -> list[Finding]:
        source, linter = self._source, self._linter
        if description is None or linter.passes_over(description, source):
            return []
        claims = [(PCDM.hasFile, Reliance.HAS_FILE), *((each, Reliance.HAS_BINARY) for each in linter.claiming_links())]
        for predicate, reliance in claims:
            if targets := description.links(predicate):
                source.rely_on(self._task.path, targets, reliance)
        findings = linter.lint(description, source)
        # Memory may acquit, but not convict: an event that would correct it may still be on its way.
        while findings and source.refresh(finding.value for finding in findings if finding.value):
            findings = linter.lint(description, source)
        return findings

    def _checked(self, fetched: Fetched, findings: list[Finding]) -> Checked:
        path, knowledge, known = self._task.path, self._knowledge, self._knowledge.summaries
        title = fetched.description.title if fetched.description and findings else None
        containers = list(islice(knowledge.containers(path), NEAR_ANCESTORS))
        return Checked(
            task=self._task,
            began_at=knowledge.sightings[path].at,
            summary=fetched.summary,
            findings=findings,
            title=title and storable(title, self._linter.limits.quoted_length),
            age=self._source.youngest_age(path) if findings else 0,
            links={link: known[link.target] for link in self._source.links if link.target != path},
            containers=containers,
            membership=known[containers[0]].membership if containers else None,
            children=self._children(fetched),
            sightings=knowledge.sightings,
        )

    def _may_yet_be_claimed(self, fetched: Fetched) -> bool:
        """Fedora 5 cannot say what links to a binary, so a crawl must first meet everything that may."""
        task = self._task
        is_in_a_job = task.descend and task.job is not None and task.origin is not Origin.LIVE
        is_stray = self._linter.minds_referrers(fetched.summary) and not self._source.links
        return is_in_a_job and is_stray and not self._repository.is_modern

    def _children(self, fetched: Fetched) -> Iterable[Task]:
        path = self._task.path
        if not self._task.descend and self._may_have_versioned_its_parts(fetched):
            fetched = self._repository.fetch(path, is_binary=False, with_children=True)
        if fetched.description is None:
            return self._other_reading()
        children = TasksFor(fetched.children, path, self._repository.addresses)
        larder = self._larder if _FEWEST_EMBEDDED <= len(fetched.children) <= MOST_EMBEDDED else None
        if larder and sum(child.path not in larder and not child.spelling for child in children) >= _FEWEST_EMBEDDED:
            self._knowledge.fetch_together(path)
        return children if fetched.children else ()

    def _may_have_versioned_its_parts(self, fetched: Fetched) -> bool:
        """A version of an archival group is a version of all that is in it, and only the group gets an event."""
        has_changed = fetched.is_archival_group and self._task.changed_at is not None
        return has_changed and self._linter.model.versioning is not Versioning.AUTO

    def _other_reading(self) -> list[Task]:
        """If nothing is at the likeliest reading of a name, the one that exists."""
        task = self._task
        meant = self._source.resolve(self._repository.addresses.base + task.spelling) if task.spelling else None
        if meant is None or self._knowledge.summaries[meant].is_gone:
            return []
        return [Task(path=meant, descend=task.descend, changed_at=task.changed_at)]
