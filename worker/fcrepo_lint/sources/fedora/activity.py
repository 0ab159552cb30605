"""Telling from Fedora's own dates whether a deposit is still going on, for when no events can be heard."""

import math
from contextlib import suppress
from itertools import islice

from fcrepo_lint.sources.fedora.referrers import NEAR_ANCESTORS
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util.errors import Unavailable

_MOST_REQUESTS = 25


def seconds_since_change_below(repository: Repository, path: str) -> float:
    """As far down as events put a finding off. Under a wide container, only a sample is looked at."""
    youngest, waiting = math.inf, [(path, 0)]
    for at, depth in islice(waiting, _MOST_REQUESTS):
        with suppress(Unavailable):  # What lies below is not what the finding rests on.
            fetched = repository.fetch(at, with_children=depth < NEAR_ANCESTORS)
            youngest = min(youngest, math.inf if fetched.age is None else fetched.age)
            children = map(repository.addresses.path, islice(fetched.children, _MOST_REQUESTS))
            waiting += ((child, depth + 1) for child in children if child)
    return youngest
