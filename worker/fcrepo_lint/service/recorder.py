"""Writing a batch of outcomes to the store: findings, their notices and what to check next, all or nothing."""

from collections.abc import Iterator, Mapping, Sequence

from sqlalchemy import Connection

from fcrepo_lint.config.settings import TimingSettings
from fcrepo_lint.model.findings import Notice, Origin, State
from fcrepo_lint.model.work import Task
from fcrepo_lint.service import lifecycle
from fcrepo_lint.service.announcer import Announcer
from fcrepo_lint.service.dependents import Dependents
from fcrepo_lint.service.inspection import Inspector
from fcrepo_lint.service.loops import backoff
from fcrepo_lint.service.meters import Meters
from fcrepo_lint.service.outcomes import Checked, Outcome, Passed, Unchecked
from fcrepo_lint.service.progress import record_progress
from fcrepo_lint.store import findings, inbox, jobs, journal, resources, waivers

_LONGEST_RETRY_WAIT = 60


class Recorder:
    def __init__(self, timing: TimingSettings, inspector: Inspector, announcer: Announcer, meters: Meters) -> None:
        self._meters = meters
        self._timing, self._inspector, self._announcer = timing, inspector, announcer

    def record(self, connection: Connection, outcomes: Sequence[Outcome], now: float) -> list[Notice]:
        held = inbox.still_held(connection, [outcome.task for outcome in outcomes])
        outcomes = self._without_outdated(connection, [outcome for outcome in outcomes if outcome.task in held], now)
        checks = [outcome for outcome in outcomes if isinstance(outcome, Checked)]
        for outcome in outcomes:
            self._meters.count_check(outcome)
            if isinstance(outcome, Unchecked):
                wait = backoff(outcome.task.attempts + 1, _LONGEST_RETRY_WAIT)
                inbox.retry(connection, outcome.task, now + wait, outcome.reason, leave_job=outcome.is_given_up)
        inbox.finish(connection, [outcome.task for outcome in outcomes if isinstance(outcome, Passed)])
        for check in checks:
            self._put_off_deposit(connection, check)
        notices = list(self._advance_findings(connection, checks, now, held))
        dependents = Dependents(connection, self._inspector, outcomes).update()
        record_progress(connection, outcomes, now)
        inbox.add(connection, dependents, now)
        return notices

    def _without_outdated(self, connection: Connection, outcomes: Sequence[Outcome], now: float) -> Sequence[Outcome]:
        """A crawl may judge a description that it fetched before a live check, which must not be overwritten."""
        crawled = {each.task.path: each for each in outcomes if isinstance(each, Checked) and each.task.descend}
        later = resources.checked_later(connection, {path: check.began_at for path, check in crawled.items()})
        outdated = [crawled[path].task for path in later if not crawled[path].task.revision]
        inbox.add(connection, outdated, now)
        inbox.release(connection, outdated)
        return [outcome for outcome in outcomes if outcome.task not in outdated] if outdated else outcomes

    def _advance_findings(
        self, connection: Connection, checks: Sequence[Checked], now: float, origins: Mapping[Task, Origin]
    ) -> Iterator[Notice]:
        known = findings.load(connection, (check.task.path for check in checks))
        in_force = waivers.every(connection) if any(check.findings for check in checks) else []
        finished = []
        for check in checks:
            task = check.task
            if not check.findings and task.path not in known:
                finished.append(task)
                continue
            is_settled = origins[task] is not Origin.LIVE and self._is_settled(connection, check, now)
            terms = lifecycle.Terms(confirm=self._timing.confirm, now=now, is_settled=is_settled, waivers=in_force)
            changes = lifecycle.advance(known.get(task.path, ()), check, terms)
            findings.save(connection, changes.saved)
            findings.forget(connection, changes.forgotten)
            for finding in changes.announced:
                yield self._announcer.finding(connection, finding, task, now)
                if task.job is not None:
                    jobs.count(connection, task.job, {"opened" if finding.state is State.OPEN else "resolved": 1})
            if changes.check_again_at is None:
                finished.append(task)
            else:
                inbox.check_again(connection, task, changes.check_again_at)
        inbox.finish(connection, finished)

    def _is_settled(self, connection: Connection, check: Checked, now: float) -> bool:
        """On Fedora 6 a set's date does not show that its file was just deleted, but the journal does."""
        confirm = self._timing.confirm
        is_old = bool(check.findings) and check.age > confirm > 0
        near = {check.task.path, *(link.target for link in check.links if check.links[link].is_gone)}
        return is_old and not any(journal.has_events(connection, path, now - confirm) for path in near)

    def _put_off_deposit(self, connection: Connection, check: Checked) -> None:
        """The rest of what an event puts off. A container's owner may lie anywhere, so the path alone cannot tell."""
        if not check.task.changed_at:
            return
        until = check.task.changed_at + self._timing.settle + self._timing.confirm
        for membership in filter(None, (check.membership, check.summary.membership)):
            findings.put_off(connection, self._inspector.repository.addresses.readings(membership.owner), until)
        if check.summary.membership:
            findings.put_off_below(connection, check.task.path, until)
