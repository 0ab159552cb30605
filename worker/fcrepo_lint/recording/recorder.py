"""Writing a batch of outcomes to the store: findings, their notices and what to check next, all or nothing."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sqlalchemy import Connection

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model import dependencies as kinds
from fcrepo_lint.model.content import CONTENT_RULES, ContentRecord
from fcrepo_lint.model.findings import Notice, State, StoredFinding
from fcrepo_lint.model.lineage import NO_LINEAGE, Lineage
from fcrepo_lint.model.outcomes import Checked, Outcome, Skipped, Unchecked
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.recording import embedded_checks, lifecycle, lineages
from fcrepo_lint.recording.binaries import Binaries
from fcrepo_lint.recording.dependents import Dependents, claimed_by_unchecked
from fcrepo_lint.recording.job_progress import record_progress
from fcrepo_lint.recording.notices import NoticeWriter, log_notices
from fcrepo_lint.recording.summaries import Summaries
from fcrepo_lint.running.counters import Counters
from fcrepo_lint.running.loops import backoff
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.store import dependencies, findings, inbox, jobs, journal, listening, resources, waivers
from fcrepo_lint.store.database import Store
from fcrepo_lint.util import paths

# A resource that can never be read then costs a few requests an hour.
_LONGEST_RETRY_WAIT = 3600


class Recorder:
    def __init__(
        self,
        settings: Settings,
        store: Store,
        addresses: Addresses,
        linter: Linter,
        notice_writer: NoticeWriter,
        counters: Counters,
    ) -> None:
        self._timing, self._store, self._addresses, self._linter = settings.timing, store, addresses, linter
        self._notice_writer, self._counters = notice_writer, counters
        self._rules_on = {rule.code for rule in linter.rules_on}
        self._slow_rules = {rule.code for rule in linter.rules_on if rule.slow}
        self._content_rules = {rule.code for rule in linter.rules_on if rule.code in CONTENT_RULES and not rule.file}
        self._binaries = Binaries(settings.content, settings.timing.confirm)
        self._running_since = store.clock.now()

    def commit(self, outcomes: Sequence[Outcome]) -> bool:
        """Returns whether it wrote any notices."""
        with self._store.writing() as connection:
            notices = self.record(connection, outcomes, self._store.clock.now())
        log_notices(notices)
        return bool(notices)

    def record(self, connection: Connection, outcomes: Sequence[Outcome], now: float) -> list[Notice]:
        held = inbox.still_held(connection, [outcome.task for outcome in outcomes])
        outcomes = self._without_outdated(connection, [outcome for outcome in outcomes if outcome.task in held], now)
        outcomes = [*outcomes, *embedded_checks.admit(connection, outcomes)]
        checks = [outcome for outcome in outcomes if isinstance(outcome, Checked)]
        for outcome in outcomes:
            self._counters.count_check(outcome)
            if isinstance(outcome, Unchecked):
                wait = backoff(outcome.task.attempts + 1, _LONGEST_RETRY_WAIT)
                inbox.retry(connection, outcome.task, now + wait, outcome.reason, leave_job=outcome.is_given_up)
        inbox.finish(connection, [outcome.task for outcome in outcomes if isinstance(outcome, Skipped)])
        for check in checks:
            self._postpone_rest_of_deposit(connection, check)
        owners = (
            path
            for each in checks
            if each.membership
            for path in self._addresses.candidate_paths(each.membership.owner)
        )
        summaries = Summaries(connection, outcomes, owners, self._timing.confirm)
        changed_nodes = lineages.save_searches(connection, checks, now)
        summaries.save()
        binaries = self._binaries.update(connection, checks, summaries, now)
        notices = list(self._advance_findings(connection, checks, summaries, binaries, now))
        dependents = Dependents(connection, summaries, self._addresses, self._linter)
        follow_ups = dependents.update() + claimed_by_unchecked(connection, outcomes)
        follow_ups += lineages.outdated(connection, checks, changed_nodes, dependents.changed_links)
        follow_ups += lineages.outdated_by_unchecked(connection, outcomes)
        record_progress(connection, outcomes, follow_ups, now)
        return notices

    def _without_outdated(self, connection: Connection, outcomes: Sequence[Outcome], now: float) -> Sequence[Outcome]:
        """A crawl may judge a description that it fetched before a live check, which must not be overwritten."""
        crawled = {each.task.path: each for each in outcomes if isinstance(each, Checked) and each.task.descend}
        later = resources.checked_later(connection, {path: check.began_at for path, check in crawled.items()})
        outdated = [crawled[path].task for path in later if not crawled[path].task.revision]
        inbox.add(connection, outdated, now, backlog=all(task.job for task in outdated))
        inbox.release(connection, outdated)
        return [outcome for outcome in outcomes if outcome.task not in outdated] if outdated else outcomes

    def _advance_findings(
        self,
        connection: Connection,
        checks: Sequence[Checked],
        summaries: Summaries,
        binaries: Mapping[str, ContentRecord],
        now: float,
    ) -> Iterator[Notice]:
        known = findings.load(connection, (check.task.path for check in checks))
        concerned = [check for check in checks if check.findings or check.task.path in known]
        in_force, heard = (waivers.every(connection), listening.read(connection)) if concerned else ([], None)
        # An event that came during the check could not delay a new finding, because that was not stored yet.
        overtaken = inbox.with_new_events(connection, [check.task for check in concerned])
        finished = []
        for check in checks:
            task = check.task
            own = [task.path] if task.path in check.not_found else []
            due, is_left = [summaries.absence_confirmed_at(own)], False
            if heard and (check.findings or task.path in known):
                faults = self._content_faults(binaries.get(task.path))
                conditions = lifecycle.Conditions(
                    confirm=self._timing.confirm,
                    time_of_day=time.time(),
                    listening=heard,
                    running_since=self._running_since,
                    is_long_unchanged=task.path not in overtaken and self._is_unchanged(connection, check, heard, now),
                    absence_confirmed_at=summaries.absence_confirmed_at(
                        own if check.summary.is_gone else check.not_found
                    ),
                    waivers=in_force,
                    slow_rules=() if self._is_old_for_slow_rules(connection, check) else self._slow_rules,
                    confirm_slow=self._timing.slow_wait,
                    rules_on=self._rules_on,
                    content_faults=faults,
                    lineage=_lineage(check, known.get(task.path, ())),
                )
                changes = lifecycle.advance(known.get(task.path, ()), self._without_cleared(check, faults), conditions)
                yield from self._save(connection, changes, task)
                is_left = changes.is_left_to_worker and due == [None]
                due.append(changes.check_again_at)
            if (at := min((each for each in due if each is not None), default=None)) is None:
                finished.append(task)
            else:
                inbox.check_again(connection, task, self._rounded_up(at, now), leave_job=is_left)
        inbox.finish(connection, [task for task in finished if not task.is_embedded])

    def _content_faults(self, record: ContentRecord | None) -> dict[str, bool]:
        faults = record.faults if record else ()
        return {fault.rule: fault.is_confirmed for fault in faults if fault.rule in self._content_rules}

    def _without_cleared(self, check: Checked, faults: Mapping[str, bool]) -> Checked:
        """It may have read a fault in the content that a later look, an outage or an upload has cleared since."""
        kept = [each for each in check.findings if each.rule in faults or each.rule not in self._content_rules]
        return check if len(kept) == len(check.findings) else replace(check, findings=kept)

    def _save(self, connection: Connection, changes: lifecycle.Changes, cause: Task) -> Iterator[Notice]:
        saved = []
        for before, after in changes.kept:
            after, notice = self._notice_writer.announce(connection, before, after, cause)
            saved += [after] if after != before else []
            yield from [notice] if notice else []
            if cause.job is not None and _is_open(before) != _is_open(after) and after.state is not State.WAIVED:
                jobs.count(connection, cause.job, {"opened" if _is_open(after) else "resolved": 1})
        findings.save(connection, saved)
        findings.forget(connection, changes.forgotten)

    def _rounded_up(self, at: float, now: float) -> float:
        """Confirmations that come due together can share one fetch of their set."""
        tick = min(1, self._timing.confirm / 5)
        return math.ceil(at / tick) * tick if tick and at > now else now

    def _is_unchanged(
        self, connection: Connection, check: Checked, heard: listening.ListeningPeriod, now: float
    ) -> bool:
        """Whether nothing involved has changed for `confirm`.

        Dates do not show deletions, so this needs the journal, which is complete only if a worker has been
        listening.
        """
        confirm, path = self._timing.confirm, check.task.path
        if check.task.job is None or check.age <= confirm or not heard.since + confirm <= now <= heard.until:
            return False
        targets = {each.target for each in check.dependencies}
        since = (check.fetched_at or time.time()) - confirm - 1
        earlier = {each.target for each in dependencies.load(connection, [path]).get(path, ())} - {path}
        # A link to it may have been taken away anywhere.
        depends_on_referrers = self._linter.depends_on_referrers(check.summary) or any(
            each.kind.startswith(kinds.REFERRERS) for each in check.dependencies
        )
        return (
            targets.isdisjoint(check.not_found)
            # A deletion's event may still be on its way.
            and targets >= earlier
            and not any(each.summary and each.summary.is_gone for each in check.dependencies.values())
            and not journal.has_events(connection, paths.ROOT if depends_on_referrers else path, since)
            and not journal.has_events_at(connection, targets, since)
        )

    def _is_old_for_slow_rules(self, connection: Connection, check: Checked) -> bool:
        """Whether a job's check shows that nothing involved has changed for `confirm_slow`."""
        wait = self._timing.slow_wait
        if check.task.job is None or self._slow_rules.isdisjoint(finding.rule for finding in check.findings):
            return False
        since = (check.fetched_at or time.time()) - wait
        return wait == 0 or (
            min(check.age, math.inf if check.quiet_for is None else check.quiet_for) > wait
            and not journal.has_events(connection, check.task.path, since)
            and not journal.has_events_at(connection, {each.target for each in check.dependencies}, since)
        )

    def _postpone_rest_of_deposit(self, connection: Connection, check: Checked) -> None:
        """Delays the pending findings of a container's owner. The listener cannot, since the owner may be anywhere."""
        if not check.task.changed_at:
            return
        wait = check.task.changed_at + self._timing.settle, self._timing.confirm
        for membership in filter(None, (check.membership, check.summary.membership)):
            findings.postpone(connection, self._addresses.candidate_paths(membership.owner), *wait)
        if check.summary.membership:
            findings.postpone_below(connection, check.task.path, *wait)


def _lineage(check: Checked, known: Sequence[StoredFinding]) -> Lineage:
    """The findings that it has already have been brought up to date."""
    if known:
        return known[0].lineage
    return check.lineage_search.lineage if check.lineage_search else NO_LINEAGE


def _is_open(finding: StoredFinding | None) -> bool:
    return finding is not None and finding.state is State.OPEN
