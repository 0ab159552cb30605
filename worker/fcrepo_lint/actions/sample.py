"""Reading a sample of the repository, to find which profile and versioning policy fit it."""

import random
import time
from collections import Counter
from dataclasses import dataclass, field
from itertools import islice

from fcrepo_lint.lint.profile import PLAIN, Profile, read_profile
from fcrepo_lint.lint.shipped import profile_names
from fcrepo_lint.model.content import ContentRecord, Recorded
from fcrepo_lint.rdf.graphs import Description, text_of
from fcrepo_lint.rdf.vocabulary import HAS_MODEL, expanded
from fcrepo_lint.sources.fedora.crawl import TasksFor
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable

_SAMPLE_SIZE = 300
_LONGEST_SECONDS = 30
_CHILDREN_CONSIDERED = 2000
_BINARIES_ASKED = 40


@dataclass
class Sample:
    resources: int = 0
    binaries: int = 0
    versioned: int = 0
    signs: Counter[str] = field(default_factory=Counter)
    failures: list[str] = field(default_factory=list)
    # The binaries that have bytes, and whether the walk reached everything.
    files: list[ContentRecord] = field(default_factory=list)
    is_all: bool = False

    @property
    def profile(self) -> str:
        return self.signs.most_common(1)[0][0] if self.signs else PLAIN


def take_sample(repository: Repository) -> Sample:
    """Random walks from the root, which reach files even under a container of a million objects."""
    profiles = {name: read_profile(name) for name in profile_names()}
    found, chance, deadline = Sample(), random.Random(0), time.monotonic() + _LONGEST_SECONDS
    unvisited, nearest = [[paths.ROOT]], list[str]()
    while (
        (unvisited := list(filter(None, unvisited))) and found.resources < _SAMPLE_SIZE and time.monotonic() < deadline
    ):
        path = (nearest or chance.choice(unvisited[:2] + unvisited)).pop()
        try:
            nearest = _visit(path, repository, profiles, found)
        except Unavailable as failure:
            found.failures.append(str(failure))
            nearest = []
        chance.shuffle(nearest)
        unvisited.append(nearest)
    found.is_all = not unvisited
    return found


def _visit(path: str, repository: Repository, profiles: dict[str, Profile], found: Sample) -> list[str]:
    fetched = repository.fetch(path, with_children=True)
    if fetched.description is None:
        return []
    found.resources += 1
    found.signs.update(name for name, profile in profiles.items() if _shows(profile, fetched.description, repository))
    if fetched.summary.is_binary and (size := Recorded.of(fetched.description).size):
        found.files.append(ContentRecord(path=path, size=size))
    if fetched.summary.is_binary and found.binaries < _BINARIES_ASKED:
        found.versioned += bool(repository.count_versions(path))
        found.binaries += 1
    return [task.path for task in islice(TasksFor(fetched.children, path, repository.addresses), _CHILDREN_CONSIDERED)]


def _shows(profile: Profile, description: Description, repository: Repository) -> bool:
    leads_elsewhere = (
        repository.addresses.below_base(link) is None for each in profile.unfollowed for link in description.links(each)
    )
    marks = {*description.types, *map(text_of, description.values(HAS_MODEL))}
    return any(leads_elsewhere) or not marks.isdisjoint(map(expanded, profile.signs))
