"""What all the files of one call say, indexed for following links."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from fcrepo_lint.model.source import Members, Membership
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import Description, Literal, Properties, iris
from fcrepo_lint.rdf.vocabulary import FEDORA, IANA, LDP, RDF
from fcrepo_lint.sources.files.document import Document
from fcrepo_lint.util import paths


class FileIndex:
    def __init__(self, documents: Sequence[Document]) -> None:
        self.documents = documents
        # A cache of each owner's members.
        self.members: dict[str, Members] = {}
        self._statements: dict[str, list[Properties]] = defaultdict(list)
        for document in documents:
            for subject, properties in document.graph.items():
                self._statements[subject].append(properties)
        self._implied_links: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
        for subject in list(self._statements):
            self._add_membership(self.merged(subject))
        self._referrers: dict[str, dict[str, list[str]]] = {}
        self._subjects: dict[str | None, dict[Literal | None, list[str]]] = {}

    def merged(self, iri: str) -> Description:
        """Everything that any file says of a resource: enough to tell what it is, but not to judge it."""
        statements = self._statements.get(iri, [])
        if len(statements) == 1:
            return Description(iri=iri, properties=statements[0])
        properties: Properties = {}
        for stated in statements:
            for predicate, values in stated.items():
                properties[predicate] = list(dict.fromkeys(properties.get(predicate, []) + values))
        return Description(iri=iri, properties=properties)

    def with_implied_links(self, description: Description) -> Description:
        """Exports leave out the links that Direct and Indirect containers imply."""
        if implied := self._implied_links.get(description.iri):
            links = {link: list(dict.fromkeys([*description.values(link), *more])) for link, more in implied.items()}
            return replace(description, properties=description.properties | links)
        return description

    def referrers(self, target: str, predicate: str) -> list[str]:
        if predicate not in self._referrers:
            index = self._referrers[predicate] = {}
            for subject in sorted({*self._statements, *self._implied_links}):
                for link in self.with_implied_links(self.merged(subject)).links(predicate):
                    index.setdefault(link, []).append(subject)
        return self._referrers[predicate].get(target, [])

    def subjects_with(self, predicate: str | None, value: Literal | None) -> list[str]:
        """None stands for any."""
        if predicate not in self._subjects:
            index = self._subjects[predicate] = defaultdict(list)
            for subject in sorted(self._statements):
                for key, values in self.with_implied_links(self.merged(subject)).properties.items():
                    if predicate in (None, pcdm.intended(key, pcdm.PROPERTIES)):
                        for literal in (None, *(each for each in values if isinstance(each, Literal))):
                            index[literal].append(subject)
        return self._subjects[predicate].get(value, [])

    def document_of(self, iri: str) -> Document | None:
        """The document with the most properties for this resource."""
        return max(self._documents_about.get(iri, ()), key=lambda each: len(each.graph[iri]), default=None)

    @cached_property
    def _documents_about(self) -> dict[str, list[Document]]:
        documents = defaultdict(list)
        for document in self.documents:
            for subject in document.graph:
                documents[subject].append(document)
        return documents

    @cached_property
    def children(self) -> dict[str, list[str]]:
        children = defaultdict(list)
        for subject in sorted(self._statements):
            if "#" not in subject and paths.without_part(subject) == subject:
                children[subject.rpartition("/")[0]].append(subject)
        return children

    @cached_property
    def heads(self) -> dict[str, list[str]]:
        """For each place, whatever states an iana:first from which it can be reached."""
        heads: dict[str, list[str]] = defaultdict(list)
        for head in sorted(set(self.subjects_with(IANA.first, None))):
            waiting = self.merged(head).links(IANA.first)
            while waiting:
                if head not in heads[place := waiting.pop()][-1:]:
                    heads[place].append(head)
                    waiting += self.merged(place).links(IANA.next)
        return heads

    @property
    def describes_a_repository(self) -> bool:
        """Whether the files describe a repository's root, and everything that it contains."""
        stated = [properties for of_one in self._statements.values() for properties in of_one]
        has_root = any(FEDORA.RepositoryRoot in properties.get(RDF.type, ()) for properties in stated)
        contained = (child for properties in stated for child in iris(properties.get(LDP.contains, ())))
        return has_root and all(self.describes(child) or "/fcr:" in child for child in contained)

    def describes(self, iri: str) -> bool:
        return iri in self._statements

    def _add_membership(self, container: Description) -> None:
        membership = Membership.of(container)
        if membership is None:
            return
        members = iris(container.values(LDP.contains))
        if membership.member_property:
            members = [member for proxy in members for member in self.merged(proxy).links(membership.member_property)]
        elif membership.reverse_relation:
            for member in members:
                self._implied_links[member][membership.reverse_relation].append(membership.owner)
        if membership.relation:
            # As it is spelt, which is how Fedora would state it.
            self._implied_links[membership.owner][min(container.links(LDP.hasMemberRelation))] += members
