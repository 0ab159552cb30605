"""When each fault existed, from copies of the repository taken after every write. It never reads the store."""

import copy
from dataclasses import dataclass

from fcrepo_lint.model import paths

# Events may go unheard for two seconds before the worker notices, and Fedora's Date header has whole seconds.
SLACK = 3
# As the manual has it: how far down a change puts a finding off, and to how many times `confirm`.
LEVELS, LONGEST_WAIT = 2, 5


@dataclass
class Period:
    began_at: float
    resources: dict
    tombstones: set
    faults: dict | None = None


class FaultRecord:
    def __init__(self, world):
        self._world, self._periods, self._resolved_at = world, [], {}
        self.note_write()

    def note_write(self):
        fedora = self._world.fedora
        self._periods.append(Period(self._now(), copy.deepcopy(fedora.resources), set(fedora.tombstones)))

    def note_resolved(self, finding):
        self._resolved_at[finding] = self._now()

    def note_quiet(self):
        """A fault that came and went before now does not excuse a later announcement."""
        self._periods = self._periods[-1:]
        self._periods[0].began_at = 0

    def faults(self):
        return self._faults_in(self._periods[-1])

    def has_lasted(self, finding, path, confirm):
        """Whether, since it last resolved, it has been there at two moments `confirm` apart, and in a quiet spell."""
        first_at, ends = None, [*(period.began_at for period in self._periods[1:]), self._now()]
        for period, ended_at in zip(self._periods, ends, strict=True):
            if (confirm and ended_at < self._resolved_at.get(finding, 0)) or finding not in self._faults_in(period):
                continue
            first_at = period.began_at if first_at is None else first_at
            changed_at = max(each.modified_at for at, each in period.resources.items() if _is_near(at, path))
            if ended_at + SLACK >= min(max(first_at, changed_at) + confirm, first_at + LONGEST_WAIT * confirm):
                return True
        return False

    def has_been_absent(self, finding):
        return any(finding not in self._faults_in(period) for period in reversed(self._periods))

    def _faults_in(self, period):
        if period.faults is None:
            fedora = self._world.fedora
            present = fedora.resources, fedora.tombstones, fedora.failing
            fedora.resources, fedora.tombstones, fedora.failing = period.resources, period.tombstones, {}
            period.faults = {finding.id: finding for finding in self._world.fresh_check()}
            fedora.resources, fedora.tombstones, fedora.failing = present
        return period.faults

    def _now(self):
        return self._world.time.true_time()


def _is_near(path, top):
    return paths.is_under(path, top) and path.count("/") - top.count("/") <= LEVELS
