"""Describing the resources of a live Fedora, whatever its version."""

import copy
import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial
from typing import Self
from urllib.parse import unquote

from fcrepo_lint.config.settings import FedoraSettings, Limits
from fcrepo_lint.model.source import DELETED, MISSING, Summary
from fcrepo_lint.rdf import graphs, n_triples
from fcrepo_lint.rdf.graphs import Description, Graph, Literal, Properties
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, PREMIS, RDF
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.sources.fedora.children import Children
from fcrepo_lint.sources.fedora.client import N_TRIPLES, Answer, Client
from fcrepo_lint.sources.fedora.content.reader import ContentReader
from fcrepo_lint.sources.fedora.embedding import Allowance, Embedding
from fcrepo_lint.sources.fedora.fetched import Fetched, Unparsed, from_embedded, last_change, renamed
from fcrepo_lint.sources.fedora.search import Search
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.times import http_time

_WITHOUT_CHILDREN = f'return=representation; omit="{LDP.PreferContainment}"'
# Fedora 4 knows the second name, later versions the first.
_WITH_REFERRERS = (
    f"{_WITHOUT_CHILDREN}; "
    f'include="http://fedora.info/definitions/fcrepo#PreferInboundReferences {FEDORA.InboundReferences}"'
)
_WITH_DESCRIPTIONS = 'return=representation; include="http://www.w3.org/ns/oa#PreferContainedDescriptions"'


class NotFedora(Unavailable):
    """Something answers at the URL, but it is not the root of a repository."""


@dataclass(slots=True)
class _Root:
    """What was last read from the root. Copies of a Repository share it, so that all notice a replaced repository."""

    is_verified: bool = False
    is_modern: bool = False
    # Whether it listed its children, though it was asked not to.
    ignores_prefer: bool = False
    created: str | None = None


class Repository:
    def __init__(
        self, settings: FedoraSettings, limits: Limits, observe: Callable[[float], None] = lambda _: None
    ) -> None:
        self.addresses, self.concurrency = Addresses(settings), settings.concurrency
        self._client = Client(settings, limits.response_size)
        self._may_embed, self._largest_answer = settings.embed, limits.response_size
        self._client.observe = observe
        self._root = _Root()
        self._timeout = settings.timeout

    @classmethod
    def for_probing(cls, settings: FedoraSettings, limits: Limits, seconds: float) -> Self:
        """For finding out quickly whether Fedora answers: it neither waits long, nor backs off and tries again."""
        repository = cls(
            settings.model_copy(update={"timeout": min(seconds, settings.timeout), "max_requests_per_second": None}),
            limits,
        )
        repository._client.may_retry = False
        return repository

    @property
    def is_modern(self) -> bool:
        """Whether it is Fedora 6 or later, once its root has answered."""
        return self._root.is_modern

    @property
    def created(self) -> str | None:
        """When its root was made, which only Fedora 6 and later say."""
        return self._root.created

    @property
    def is_rate_limited(self) -> bool:
        return self._client.is_rate_limited

    @property
    def search(self) -> Search:
        return Search(self._client)

    @property
    def content(self) -> ContentReader:
        return ContentReader(self._client, self._timeout)

    def slowed(self, per_second: float) -> Self:
        slow = copy.copy(self)
        slow._client = self._client.slowed(per_second)
        return slow

    def lending(self, slots: int) -> AbstractContextManager[None]:
        """Leaves this many of fedora.concurrency to another process."""
        return self._client.lending(slots)

    def clock(self) -> float:
        """Fedora's own time, which may not be ours."""
        return http_time(self._client.head(paths.ROOT).headers.get("Date")) or time.time()

    def verify(self) -> None:
        """Make sure that the base is the root of a Fedora, and of the same one as before."""
        answer = self._client.get(paths.ROOT, _WITHOUT_CHILDREN)
        if answer.status not in (200, 406) and not answer.is_absent:
            raise self._client.refusal(answer)
        graph = _graph(answer) if _is_rdf(answer) else {}
        for subject, properties in graph.items():
            if FEDORA.RepositoryRoot in properties.get(RDF.type, []):
                self._require_same_root(min(map(graphs.text_of, properties.get(FEDORA.created, [])), default=None))
                self.addresses.learn(subject.rstrip("/"))
                self._root.is_modern = "transaction#endpoint" in answer.headers.get("Link", "")
                self._root.ignores_prefer = LDP.contains in properties
                self._root.is_verified = True
                return
        raise NotFedora(
            f"{self.addresses.base} does not answer as the root of a Fedora repository (status {answer.status}); "
            "check fedora.url, which usually ends in /rest."
        )

    def verify_once(self) -> None:
        if not self._root.is_verified:
            self.verify()

    def fetch(self, path: str, *, is_binary: bool | None = None, with_children: bool = False) -> Fetched:
        """`is_binary` is a guess: a right one saves a request, and a wrong one does no harm."""
        self.verify_once()
        children = Children() if with_children else None
        answer = None if is_binary is None else self._get_description(path, is_binary, children)
        if answer is None or answer.is_binary or answer.status == 406 or _is_doubtful_absence(answer):
            answer = self._confirming_absence(lambda: self._probe_and_get(path, children))
        if answer.is_absent:
            return Fetched(DELETED if answer.status == 410 else MISSING)
        description = self._description_in(answer, path)
        return Fetched(
            Summary.of(description),
            description,
            is_archival_group=FEDORA.ArchivalGroup in answer.types,
            children=children or (),
            has_children_listed=with_children,
            modified_at=last_change(description, answer),
            fetched_at=http_time(answer.headers.get("Date")),
        )

    def fetch_with_children(self, path: str, allowance: Allowance) -> dict[str, Unparsed]:
        """Fetches a container and its children in one request.

        Those that cannot be read reliably that way are left out.

        Fedora 4 and 5 leave the children's links and versions out, which would change verdicts.
        """
        if not (self._may_embed and self.is_modern):
            return {}
        embedding = Embedding(self.addresses, min(allowance.size, self._largest_answer), allowance.seconds)
        answer = self._client.get(path, _WITH_DESCRIPTIONS, embedding.body_filter)
        fetched_at = http_time(answer.headers.get("Date"))
        return {
            each: Unparsed(len(lines), partial(from_embedded, self.addresses.url(each), lines, fetched_at))
            for each, lines in embedding.lines.items()
            if paths.is_under(each, path)
        }

    def count_versions(self, path: str) -> int:
        return len(self.versions(path))

    def statements_at(self, path: str) -> Properties:
        """The properties in the RDF at this path, whatever their subject. Empty if nothing is there."""
        answer = self._client.get(path)
        graph = {} if answer.is_absent or answer.status == 400 else self._graph_in(answer)
        return {predicate: values for properties in graph.values() for predicate, values in properties.items()}

    def size_at(self, path: str) -> Properties:
        answer = self._client.head(path)
        if answer.status != 200:
            raise self._client.refusal(answer)
        return {PREMIS.hasSize: [Literal(answer.headers.get("Content-Length", ""))]}

    def versions(self, path: str) -> list[str]:
        """The IRIs of the versions of a resource, which must exist."""
        answer = self._confirming_absence(lambda: self._client.get(f"{path}/fcr:versions"))
        # Fedora 4 answers 404 for a resource that was never versioned. Fedora 6 always has a list.
        is_unversioned = answer.is_absent and not (self.is_modern and _is_doubtful_absence(answer))
        graph = {} if is_unversioned else self._graph_in(answer)
        entries = (each.get(LDP.contains, []) + each.get(FEDORA.hasVersion, []) for each in graph.values())
        return [version for of_one in entries for version in graphs.iris(of_one)]

    def is_absent(self, encoded_path: str) -> bool:
        return self._confirming_absence(lambda: self._client.head(unquote(encoded_path))).is_absent

    def is_external(self, path: str) -> bool:
        answer = self._client.head(path)
        if not answer.is_binary:
            raise self._client.refusal(answer)
        return answer.status == 307 or "Content-Location" in answer.headers

    def referrers(self, path: str, *, is_binary: bool) -> list[tuple[str, str]]:
        """The subjects and predicates of stored links to it. For a binary, Fedora 5.0 finds none."""
        answer = self._client.get(f"{path}/fcr:metadata" if is_binary else path, _WITH_REFERRERS)
        graph = self._graph_in(answer)
        links = sorted(
            (subject, predicate)
            for subject, properties in graph.items()
            for predicate, values in properties.items()
            if path not in self.addresses.candidate_paths(subject)
            and any(path in self.addresses.candidate_paths(value) for value in graphs.iris(values))
        )
        if not links and not self._has_listed_referrers(answer, graph):
            raise Unavailable(
                f"Fedora did not say what links to {answer.url}; "
                "have any proxy before it pass on the Prefer header and the Preference-Applied header."
            )
        return links

    def _has_listed_referrers(self, answer: Answer, graph: Graph) -> bool:
        """Fedora 6 says so. Before that, the only sign of a lost Prefer header is children that were not asked for."""
        if self.is_modern:
            return "InboundReferences" in answer.headers.get("Preference-Applied", "")
        return not (self._root.ignores_prefer or any(LDP.contains in properties for properties in graph.values()))

    def _require_same_root(self, created_text: str | None) -> None:
        # To the second, since a restart can change how many digits follow.
        created = created_text and created_text[:19]
        if self._root.is_verified and created != self.created:
            raise Unavailable(
                f"Another repository now answers at {self.addresses.base}; "
                "check that Fedora has started on its own data, or else restart the worker."
            )
        self._root.created = created

    def _get_description(self, path: str, is_binary: bool, children: Children | None) -> Answer:
        target = f"{path}/fcr:metadata" if is_binary else path
        if children is None:
            return self._client.get(target, _WITHOUT_CHILDREN)
        return self._client.get(target, body_filter=children.body_filter)

    def _probe_and_get(self, path: str, children: Children | None) -> Answer:
        # A binary that holds RDF answers a GET with its bytes, so only its headers can tell what it is.
        head = self._client.head(path)
        if head.is_absent:
            return head
        if head.status != 200 and not head.is_binary:
            # The description can be had even when the bytes cannot, as with external content that is down.
            fallback = self._get_description(path, True, children) if head.status >= 400 else head
            if fallback.status != 200:
                raise self._client.refusal(head)
            return fallback
        answer = self._get_description(path, head.is_binary, children)
        if head.is_binary and _is_doubtful_absence(answer):
            raise Unavailable(f"{head.url} exists, but its description does not; look at any proxy before Fedora.")
        return answer

    def _confirming_absence(self, ask: Callable[[], Answer]) -> Answer:
        """Makes a request, and repeats it after verifying the root if it gets a 404.

        A proxy or a starting server can answer 404 too.
        """
        answer = ask()
        if not _is_doubtful_absence(answer):
            return answer
        self.verify()
        return ask()

    def _graph_in(self, answer: Answer) -> Graph:
        if answer.status != 200:
            raise self._client.refusal(answer)
        if not _is_rdf(answer):
            raise Unavailable(f"{answer.url} answered with something other than RDF; look for a proxy's login page.")
        return _graph(answer)

    def _description_in(self, answer: Answer, path: str) -> Description:
        graph = self._graph_in(answer)
        subjects = [
            subject
            for subject, properties in graph.items()
            if RDF.type in properties and "#" not in subject and self.addresses.candidate_paths(subject)
        ]
        # Fedora 4 and 5 answer for some characters, such as + and *, under another name.
        named = [subject for subject in subjects if path in self.addresses.candidate_paths(subject)] or subjects
        if len(named) != 1:
            raise Unavailable(f"The answer from {answer.url} does not describe it; look at any proxy before Fedora.")
        return renamed(graphs.describe(graph, named[0]), self.addresses.url(path))


def _is_doubtful_absence(answer: Answer) -> bool:
    """True for a 404 or 410 with no tombstone link, which may have come from a proxy."""
    return answer.is_absent and "hasTombstone" not in answer.headers.get("Link", "")


def _is_rdf(answer: Answer) -> bool:
    return answer.status == 200 and not answer.is_binary and N_TRIPLES in answer.headers.get("Content-Type", "")


def _graph(answer: Answer) -> Graph:
    try:
        return n_triples.graph_in(answer.body.decode(errors="replace"))
    except SyntaxError as error:
        raise Unavailable(
            f"The RDF from {answer.url} breaks off at line {error.lineno}; look at Fedora's log."
        ) from None
