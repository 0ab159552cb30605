"""What a check of a live resource depended on, and how it reads the results of earlier checks."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from hashlib import blake2b
from typing import NamedTuple, Protocol

from fcrepo_lint.model.content import ContentFault
from fcrepo_lint.model.lineage import Node
from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import ORE, PCDM, prefixed

# The kinds of dependency, as they are stored. Four are about one property, whose name follows them: see `kind_for`.
SUMMARY = "other"
# Something that a summary does not show, such as a list source's places or a binary's versions.
ANY_CHANGE = "any-change"
# These two are on the resource itself: what lies directly under it, and that a crawl has not looked for its owners.
CHILDREN = "children"
DEFERRED = "deferred"
LINKS_TO = "has"
LINKED_FROM = "listed-by"
NOT_LINKED_FROM = "omitted-by"
REFERRERS = "referrers"
HAS_FILE = "has-file"
_LONGEST_NAME = 40


class Dependency(NamedTuple):
    """Something that a check found out about another resource."""

    target: str
    kind: str


@cache
def kind_for(kind: str, predicate: str) -> str:
    """pcdm:hasFile is by far the commonest property, and is left out."""
    if predicate == PCDM.hasFile:
        return HAS_FILE if kind == LINKS_TO else kind
    name = prefixed(predicate)
    # The name must be short, because it shares an index entry with two paths.
    return f"{kind} {name if len(name.encode()) <= _LONGEST_NAME else blake2b(name.encode()).hexdigest()[:12]}"


# An owner's members, whether by pcdm:hasMember or by its order.
HAS_MEMBER, MEMBER_OF, ANY_OWNER = (kind_for(kind, ORE.aggregates) for kind in (LINKS_TO, LINKED_FROM, REFERRERS))


class Evidence(NamedTuple):
    """The data that a check used for one dependency."""

    # The target's summary, if the check looked at it.
    summary: Summary | None = None
    # For an answer from the target's own description: when that was fetched.
    at: float | None = None


@dataclass(frozen=True, slots=True)
class FetchedSummary:
    summary: Summary
    # When the request began: a change before then is in it, and a later one may not be.
    at: float


class EarlierChecks(Protocol):
    # Anything that was stored before this time is ignored.
    since: float

    def recall(self, targets: Collection[str]) -> Mapping[str, Summary]:
        """The summaries of those paths that are remembered and have not changed since."""

    def linked_at(self, source: str, predicate: str, target: str) -> float | None:
        """When the source was last checked, if it had this link then and has not changed since."""

    def referrers(self, target: str) -> list[str]:
        """The resources that linked to this path when they were last checked."""

    def covers_repository(self) -> bool:
        """Whether they are of the whole repository, or of a pass over it that is under way."""

    def has_findings(self, path: str) -> bool:
        """Whether it has any that are not resolved."""

    def is_for_content(self, job: int | None) -> bool:
        """Whether that job was started with --content."""

    def content_faults(self, path: str, binary: Description) -> Sequence[ContentFault]:
        """What content checks have found wrong with a binary's bytes."""

    def crawled_from(self, path: str) -> str | None:
        """The container among whose children the crawl in progress met this path, if it did."""

    def known_below(self, path: str) -> list[str]:
        """The resources under a path that existed when they were last seen."""

    def lineage_node(self, key: str) -> Node | None:
        """As an earlier search for a lineage read it, unless it may have changed since."""

    def awaits_lineage(self, path: str) -> bool:
        """Whether it has findings, perhaps all resolved, whose lineage has yet to be looked up."""
