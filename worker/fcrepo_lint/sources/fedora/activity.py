"""Using Fedora's modification dates to tell whether a deposit is still going on, when no events are available."""

import math
from contextlib import suppress
from itertools import islice

from fcrepo_lint.sources.fedora.referrers import NEAR_ANCESTORS
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util.errors import Unavailable

_MOST_REQUESTS = 25


def seconds_since_change_below(repository: Repository, path: str) -> float:
    """Looks as many levels down as an event would delay a finding. In a large container it reads only a sample."""
    youngest, waiting = math.inf, [(path, 0)]
    for at, depth in islice(waiting, _MOST_REQUESTS):
        with suppress(Unavailable):  # The finding does not depend on these resources.
            fetched = repository.fetch(at, with_children=depth < NEAR_ANCESTORS)
            youngest = min(youngest, math.inf if fetched.age is None else fetched.age)
            children = map(repository.addresses.path, islice(fetched.children, _MOST_REQUESTS))
            waiting += ((child, depth + 1) for child in children if child)
    return youngest
