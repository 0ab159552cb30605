"""Where a crawl begins, and how it goes on from a container to its children."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from fcrepo_lint.fedora.addresses import Addresses
from fcrepo_lint.fedora.repository import Repository
from fcrepo_lint.model import paths
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.model.work import Task


@dataclass(frozen=True, slots=True)
class TasksFor:
    """Tasks for those of some IRIs that lie under a path, made as they are asked for."""

    iris: Iterable[str]
    under: str
    addresses: Addresses
    descend: bool = True

    def __iter__(self) -> Iterator[Task]:
        ambiguous: set[int] = set()
        for iri in self.iris:
            readings = [path for path in self.addresses.readings(iri) if paths.is_under(path, self.under)]
            # A child that is its own parent would send the crawl round in circles.
            readings = [path for path in readings if path != self.under or not self.descend]
            if len(readings) == 1:
                yield Task(path=readings[0], descend=self.descend)
            elif self.descend and hash(iri) in ambiguous:
                # Listed twice: Fedora 6 writes two of its children's names alike.
                yield from (Task(path=path, descend=True) for path in readings)
            elif readings:
                ambiguous.add(hash(iri))
                yield Task(path=readings[0], descend=self.descend, spelling=self.addresses.below_base(iri))


def outermost(tops: Sequence[str]) -> list[str]:
    return sorted({path for path in tops if not any(path != top and paths.is_under(path, top) for top in tops)})


def starting_points(repository: Repository, top: str) -> Iterator[Task]:
    """The resource at the path or, if that is a level that Fedora 6 skips, the nearest ones under it."""
    absence = repository.fetch(top).summary.absence
    if absence is None:
        yield Task(path=top, descend=True)
    elif absence == "missing":
        above = (repository.fetch(ancestor, with_children=True) for ancestor in paths.ancestors(top))
        nearest = next(fetched for fetched in above if fetched.summary.absence != "missing")
        yield from TasksFor(nearest.children, top, repository.addresses)


def seeds(repository: Repository, scope: Scope) -> Iterator[Task]:
    search = repository.search
    is_searching = scope.since is not None and search.is_offered()
    for top in scope.paths:
        if is_searching and scope.since is not None:
            yield from TasksFor(search.modified_since(scope.since, top), top, repository.addresses, descend=False)
        else:
            yield from starting_points(repository, top)
