"""Where a crawl begins, and how it goes on from a container to its children."""

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import unquote

from fcrepo_lint.model.dependencies import EarlierChecks
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.model.source import MISSING
from fcrepo_lint.model.tasks import Task
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.sources.fedora.fetched import Fetched
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.sources.fedora.search import Search
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable

# A resource that is checked on its own takes up to twenty times the requests that it takes in a crawl.
_COST_OF_A_SINGLE_CHECK = 20
_FEW_CHANGES = 8
# A search goes by the start of a path, up to the first character that is not one of these.
_SEARCHABLE = re.compile(r"[A-Za-z0-9/_.-]+")
_ENCODED_TWICE = re.compile(r"%25(?=[0-9A-Fa-f]{2})")


@dataclass(frozen=True, slots=True)
class TasksFor:
    """Tasks for those of some IRIs that lie under a path, made as they are asked for."""

    iris: Iterable[str]
    under: str
    addresses: Addresses
    descend: bool = True
    # Whether they are a container's children on Fedora 6 or later, where one IRI can stand for several names.
    may_be_alike: bool = False

    def __iter__(self) -> Iterator[Task]:
        ambiguous: set[int] = set()
        deep: list[str] = []
        for iri in self.iris:
            candidates = self._candidates(iri)
            if not candidates and self.addresses.is_too_long(iri):
                yield from self._too_long(iri)
            if len(candidates) == 1:
                yield Task(path=candidates[0], descend=self.descend)
            elif self.descend and hash(iri) in ambiguous:
                # Listed twice: Fedora 6 writes two of its children's names alike.
                yield from self._less_likely(iri)
            elif candidates:
                ambiguous.add(hash(iri))
                spelling = self.addresses.below_base(iri)
                yield Task(path=candidates[0], descend=self.descend, spelling=spelling)
                if self.may_be_alike and spelling != _as_fedora_6_writes(candidates[0]):
                    yield from self._less_likely(iri)
                elif self.may_be_alike and paths.parent(candidates[0]) != self.under:
                    deep.append(iri)
        for iri in deep:
            # A level above it is listed too, so what is at its likeliest path may be that one's child.
            if any(hash(iri[:at]) in ambiguous for at, character in enumerate(iri) if character == "/"):
                yield from self._less_likely(iri)

    def _candidates(self, iri: str) -> list[str]:
        candidates = _candidates_under(self.under, iri, self.addresses)
        # A child that is its own parent would send the crawl round in circles.
        return [path for path in candidates if path != self.under or not self.descend]

    def _less_likely(self, iri: str) -> Iterator[Task]:
        return (Task(path=path, descend=True) for path in self._candidates(iri)[1:])

    def _too_long(self, iri: str) -> Iterator[Task]:
        """Its check will fail, so that it is counted among those that could not be checked."""
        spelling = self.addresses.below_base(iri) or ""
        if paths.is_under(path := unquote(spelling), self.under):
            yield Task(path=paths.shortened(paths.without_part(path)), descend=self.descend, spelling=spelling)


def other_readings(path: str, spelling: str, addresses: Addresses) -> Iterator[str]:
    """The other paths that a listed name may stand for. Those that share the most levels with this one come first."""
    levels = (_candidates_under(each, addresses.base + spelling, addresses) for each in paths.ancestors(path))
    return iter(dict.fromkeys(each for candidates in levels for each in candidates if each != path))


def _candidates_under(top: str, iri: str, addresses: Addresses) -> list[str]:
    """Only what follows the top is in doubt. A whole path can have more readings than are tried."""
    if "%" in iri and top != paths.ROOT:
        below, written = addresses.below_base(iri) or "", _as_fedora_6_writes(top)
        if "%" in written and below.startswith(written + "/"):
            rests = addresses.candidate_paths(addresses.base + below.removeprefix(written))
            return [path for rest in rests if not paths.is_too_long(path := top + rest.rstrip("/"))]
    return [path for path in addresses.candidate_paths(iri) if paths.is_under(path, top)]


def _as_fedora_6_writes(path: str) -> str:
    """It leaves alone whatever looks encoded already."""
    return _ENCODED_TWICE.sub("%", paths.encode(path).replace("%3B", ";"))


def outermost(tops: Iterable[str]) -> list[str]:
    unique = set(tops)
    return sorted(path for path in unique if unique.isdisjoint(paths.ancestors(path)))


def starting_points(repository: Repository, top: str) -> Iterator[Task]:
    """The resource at the path or, if that is a level that Fedora 6 skips, the nearest ones under it."""
    absence = repository.fetch(top).summary.absence
    if absence is None:
        yield Task(path=top, descend=True)
    elif absence == "missing":
        children = _nearest_container(repository, top).children
        yield from TasksFor(children, top, repository.addresses, may_be_alike=repository.is_modern)
        require_unlisted(repository, top)


def require_unlisted(repository: Repository, missing: str) -> None:
    """Raises if a resource that answered 404 or 410 is listed in its container.

    Otherwise a false answer would make the crawl skip everything under it.
    """
    if is_listed(repository, missing):
        raise Unavailable(
            f"Fedora lists {missing} in its container, but does not serve it; "
            "look for a faulty server behind a load balancer, or a name that the server refuses."
        )


def is_listed(repository: Repository, missing: str) -> bool:
    """Whether the nearest container that answers lists it, or one of its ancestors."""
    children = _nearest_container(repository, missing).children
    return any(
        paths.is_under(missing, path) for child in children for path in repository.addresses.candidate_paths(child)[:1]
    )


def below_unreadable(repository: Repository, earlier: EarlierChecks, path: str) -> list[Task]:
    """A container that cannot be read lists no children. The store and Fedora's search may know them."""
    known = set(earlier.known_below(path))
    with suppress(Unavailable):
        if repository.search.is_offered():
            found = TasksFor(repository.search.modified_since(0, path), path, repository.addresses)
            known.update(task.path for task in found)
    return [Task(path=each, descend=True) for each in outermost(known)]


def seeds(repository: Repository, scope: Scope) -> Iterator[Task]:
    search, retried = repository.search, outermost(scope.retried)
    yield from (Task(path=path, descend=True) for path in retried)
    is_searching = scope.since is not None and search.is_offered()
    for top in scope.paths:
        if is_searching and scope.since is not None and not _is_cheaper_to_crawl(search, scope.since, top):
            changed = TasksFor(search.modified_since(scope.since, top), top, repository.addresses, descend=False)
            yield from (task for task in changed if not any(paths.is_under(task.path, path) for path in retried))
        else:
            yield from starting_points(repository, top)


def _is_cheaper_to_crawl(search: Search, since: float, top: str) -> bool:
    # With the slash, /box does not count what is in /boxes.
    below = top.rstrip("/") + "/"
    changed = search.count(since, below) or 0
    if changed <= 1:
        return False
    if not _SEARCHABLE.fullmatch(top):
        return changed > _FEW_CHANGES  # The counts are of more than this path, so its share of changes is not known.
    # A few changes are checked one by one, unless they are most of what there is.
    cost = _COST_OF_A_SINGLE_CHECK if changed > _FEW_CHANGES else 2
    return changed * cost >= (search.count(0, below) or math.inf)


def _nearest_container(repository: Repository, path: str) -> Fetched:
    above = (repository.fetch(ancestor, with_children=True) for ancestor in paths.ancestors(path))
    return next((fetched for fetched in above if fetched.summary.absence != "missing"), Fetched(MISSING))
