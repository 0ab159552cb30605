"""Writing a batch of outcomes to the store: findings, their notices and what to check next, all or nothing."""

import math
import time
from collections.abc import Iterator, Sequence

from sqlalchemy import Connection

from fcrepo_lint.config.settings import TimingSettings
from fcrepo_lint.model import memory, paths
from fcrepo_lint.model.findings import Notice, State, StoredFinding
from fcrepo_lint.model.work import Task
from fcrepo_lint.service import lifecycle
from fcrepo_lint.service.announcer import Announcer
from fcrepo_lint.service.dependents import Dependents
from fcrepo_lint.service.inspection import Inspector
from fcrepo_lint.service.loops import backoff
from fcrepo_lint.service.meters import Meters
from fcrepo_lint.service.outcomes import Checked, Outcome, Skipped, Unchecked
from fcrepo_lint.service.progress import record_progress
from fcrepo_lint.service.summaries import Summaries
from fcrepo_lint.store import findings, hearing, inbox, jobs, journal, links, resources, waivers

# A resource that can never be read then costs a few requests an hour.
_LONGEST_RETRY_WAIT = 3600


class Recorder:
    def __init__(self, timing: TimingSettings, inspector: Inspector, announcer: Announcer, meters: Meters) -> None:
        self._timing, self._announcer, self._meters = timing, announcer, meters
        self._addresses, self._linter = inspector.repository.addresses, inspector.linter
        self._running_since = inspector.clock.now()

    def record(self, connection: Connection, outcomes: Sequence[Outcome], now: float) -> list[Notice]:
        held = inbox.still_held(connection, [outcome.task for outcome in outcomes])
        outcomes = self._without_outdated(connection, [outcome for outcome in outcomes if outcome.task in held], now)
        checks = [outcome for outcome in outcomes if isinstance(outcome, Checked)]
        for outcome in outcomes:
            self._meters.count_check(outcome)
            if isinstance(outcome, Unchecked):
                wait = backoff(outcome.task.attempts + 1, _LONGEST_RETRY_WAIT)
                inbox.retry(connection, outcome.task, now + wait, outcome.reason, leave_job=outcome.is_given_up)
        inbox.finish(connection, [outcome.task for outcome in outcomes if isinstance(outcome, Skipped)])
        for check in checks:
            self._put_off_deposit(connection, check)
        owners = (
            path for each in checks if each.membership for path in self._addresses.readings(each.membership.owner)
        )
        summaries = Summaries(connection, outcomes, owners, self._timing.confirm)
        summaries.save()
        notices = list(self._advance_findings(connection, checks, summaries, now))
        dependents = Dependents(connection, summaries, self._addresses, self._linter).update()
        record_progress(connection, outcomes, dependents, now)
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
        self, connection: Connection, checks: Sequence[Checked], summaries: Summaries, now: float
    ) -> Iterator[Notice]:
        known = findings.load(connection, (check.task.path for check in checks))
        concerned = [check for check in checks if check.findings or check.task.path in known]
        in_force, heard = (waivers.every(connection), hearing.read(connection)) if concerned else ([], None)
        # The wait of a finding that is new had nothing yet for such an event to put off.
        overtaken = inbox.with_new_events(connection, [check.task for check in concerned])
        finished = []
        for check in checks:
            task = check.task
            own = [task.path] if task.path in check.not_found else []
            due = [summaries.doubt_until(own)]
            if heard and (check.findings or task.path in known):
                terms = lifecycle.Terms(
                    confirm=self._timing.confirm,
                    time_of_day=time.time(),
                    hearing=heard,
                    running_since=self._running_since,
                    is_long_unchanged=task.path not in overtaken and self._is_unchanged(connection, check, heard, now),
                    doubt_until=summaries.doubt_until(own if check.summary.is_gone else check.not_found),
                    waivers=in_force,
                )
                changes = lifecycle.advance(known.get(task.path, ()), check, terms)
                yield from self._store(connection, changes, task)
                due.append(changes.check_again_at)
            if (at := min((each for each in due if each is not None), default=None)) is None:
                finished.append(task)
            else:
                inbox.check_again(connection, task, self._on_the_tick(at, now))
        inbox.finish(connection, finished)

    def _store(self, connection: Connection, changes: lifecycle.Changes, cause: Task) -> Iterator[Notice]:
        saved = []
        for before, after in changes.kept:
            after, notice = self._announcer.announce(connection, before, after, cause)
            saved += [after] if after != before else []
            yield from [notice] if notice else []
            if cause.job is not None and _is_open(before) != _is_open(after) and after.state is not State.WAIVED:
                jobs.count(connection, cause.job, {"opened" if _is_open(after) else "resolved": 1})
        findings.save(connection, saved)
        findings.forget(connection, changes.forgotten)

    def _on_the_tick(self, at: float, now: float) -> float:
        """Confirmations that come due together can share one fetch of their set."""
        tick = min(1, self._timing.confirm / 5)
        return math.ceil(at / tick) * tick if tick and at > now else now

    def _is_unchanged(self, connection: Connection, check: Checked, heard: hearing.Hearing, now: float) -> bool:
        """No date shows a deletion. The journal does, but only if a worker has been listening all the while."""
        confirm, path = self._timing.confirm, check.task.path
        if check.task.job is None or check.age <= confirm or not heard.since + confirm <= now <= heard.until:
            return False
        targets = {each.target for each in check.dependencies}
        since = (check.fetched_at or time.time()) - confirm - 1
        earlier = {each.target for each in links.load(connection, [path]).get(path, ())}
        # A link to it may have been taken away anywhere.
        minds_referrers = self._linter.minds_referrers(check.summary) or any(
            each.kind.startswith(memory.REFERRERS) for each in check.dependencies
        )
        return (
            targets.isdisjoint(check.not_found)
            # A deletion's event may still be on its way.
            and targets >= earlier
            and not any(each.summary and each.summary.is_gone for each in check.dependencies.values())
            and not journal.has_events(connection, paths.ROOT if minds_referrers else path, since)
            and not journal.has_events_at(connection, targets, since)
        )

    def _put_off_deposit(self, connection: Connection, check: Checked) -> None:
        """The rest of what an event puts off. A container's owner may lie anywhere, so the path alone cannot tell."""
        if not check.task.changed_at:
            return
        until = check.task.changed_at + self._timing.settle + self._timing.confirm
        for membership in filter(None, (check.membership, check.summary.membership)):
            findings.put_off(connection, self._addresses.readings(membership.owner), until)
        if check.summary.membership:
            findings.put_off_below(connection, check.task.path, until)


def _is_open(finding: StoredFinding | None) -> bool:
    return finding is not None and finding.state is State.OPEN
