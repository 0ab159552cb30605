"""Writing a batch of outcomes to the store: findings, their notices and what to check next, all or nothing."""

from collections.abc import Iterator, Sequence

from sqlalchemy import Connection

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.model.findings import Notice
from fcrepo_lint.service import lifecycle
from fcrepo_lint.service.announcer import Announcer
from fcrepo_lint.service.dependents import Dependents
from fcrepo_lint.service.inspection import Checked, Inspector, Outcome, Unchecked
from fcrepo_lint.service.loops import backoff
from fcrepo_lint.store import findings, inbox

_LONGEST_RETRY_WAIT = 60


class Recorder:
    def __init__(self, settings: Settings, inspector: Inspector) -> None:
        self._timing, self._inspector = settings.timing, inspector
        self._announcer = Announcer(settings.sinks)

    def record(self, connection: Connection, outcomes: Sequence[Outcome], now: float) -> list[Notice]:
        held = inbox.still_held(connection, [outcome.task for outcome in outcomes])
        outcomes = [outcome for outcome in outcomes if outcome.task in held]
        checks = [outcome for outcome in outcomes if isinstance(outcome, Checked)]
        for outcome in outcomes:
            if isinstance(outcome, Unchecked):
                wait = backoff(outcome.task.attempts + 1, _LONGEST_RETRY_WAIT)
                inbox.retry(connection, outcome.task, now + wait, outcome.reason)
        for check in checks:
            self._put_off_deposit(connection, check)
        notices = list(self._advance_findings(connection, checks, now))
        inbox.add(connection, Dependents(connection, self._inspector, outcomes).update(), now)
        return notices

    def _advance_findings(self, connection: Connection, checks: Sequence[Checked], now: float) -> Iterator[Notice]:
        known = findings.load(connection, (check.task.path for check in checks))
        finished = []
        for check in checks:
            changes = lifecycle.advance(known.get(check.task.path, ()), check, self._timing.confirm, now)
            findings.save(connection, changes.saved)
            findings.forget(connection, changes.forgotten)
            for finding in changes.announced:
                yield self._announcer.finding(connection, finding, check.task.origin, now)
            if changes.check_again_at is None:
                finished.append(check.task)
            else:
                inbox.check_again(connection, check.task, changes.check_again_at)
        inbox.finish(connection, finished)

    def _put_off_deposit(self, connection: Connection, check: Checked) -> None:
        """The rest of what an event puts off. A container's owner may lie anywhere, so the path alone cannot tell."""
        if check.task.changed_at is None:
            return
        until = check.task.changed_at + self._timing.settle + self._timing.confirm
        for membership in filter(None, (check.membership, check.summary.membership)):
            findings.put_off(connection, self._inspector.repository.addresses.readings(membership.owner), until)
        if check.summary.membership:
            findings.put_off_below(connection, check.task.path, until)
