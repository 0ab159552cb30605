"""Detecting that the rules or their settings have changed since the stored findings were made."""

from collections.abc import Sequence

from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Job
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.store import findings, inbox, state
from fcrepo_lint.store.database import Store

_RULES, _CHANGED_AT = "rules", "rules since"


class RuleChanges:
    def __init__(self, store: Store, linter: Linter, bases: Sequence[str]) -> None:
        self._store, self._codes = store, [rule.code for rule in linter.rules_on]
        self._fingerprint = " ".join([linter.fingerprint(), *bases])
        # Summaries from before then may have been made under another profile.
        self.changed_at = 0.0

    def follow(self, job: Job | None) -> None:
        """Checks again whatever has findings, so that those of a rule that was turned off resolve."""
        with self._store.writing() as connection:
            now, has_changed = self._store.clock.now(), state.get(connection, _RULES) != self._fingerprint
            # Another process may have gone on under the old rules after the change was noted.
            paths = findings.unresolved_paths(connection, but_for=[] if has_changed else self._codes)
            # No event has caused these, and a sink that sums up is to hear of them together.
            tasks = (Task(path=path, origin=Origin.SWEEP) for path in paths)
            inbox.add(connection, map(job.task_for, tasks) if job else tasks, now)
            if has_changed:
                state.put(connection, _RULES, self._fingerprint)
                state.put(connection, _CHANGED_AT, repr(now if job is None else job.started_at))
            self.changed_at = float(state.get(connection, _CHANGED_AT) or 0)

    def are_same_throughout(self, job: Job) -> bool:
        """Whether all that the job has checked so far was checked under the present rules."""
        with self._store.reading() as connection:
            rules, changed_at = state.get(connection, _RULES), float(state.get(connection, _CHANGED_AT) or 0)
        return rules == self._fingerprint and changed_at <= job.started_at

    def version(self) -> str:
        """It differs after every change of rules, even one that is undone again."""
        with self._store.reading() as connection:
            return f"{self._fingerprint} {state.get(connection, _CHANGED_AT)}"
