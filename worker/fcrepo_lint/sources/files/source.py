"""A set of RDF files as one source: links resolve across them, but each file's descriptions are judged apart."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote, unquote_plus

from fcrepo_lint.model.source import DELETED, Membership, Summary
from fcrepo_lint.rdf import graphs, pcdm
from fcrepo_lint.rdf.graphs import Description, Literal, Properties, iris
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, MEMENTO, PCDM, RDF
from fcrepo_lint.sources.files.document import Document
from fcrepo_lint.util import paths

_VERSIONS = "/fcr:versions"


class FileIndex:
    """What all the files of one call say, indexed for following links."""

    def __init__(self, documents: Sequence[Document]) -> None:
        self.documents = documents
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


class FileSource:
    """All the files, as one of them sees them: where files disagree, its own word counts."""

    def __init__(self, index: FileIndex, document: Document) -> None:
        self._index, self.document = index, document

    def subjects(self) -> list[str]:
        return [
            subject for subject in self.document.graph if "#" not in subject and paths.without_part(subject) == subject
        ]

    def describe(self, subject: str) -> Description:
        return self._index.with_implied_links(
            graphs.describe(self.document.graph, subject, self._parts.get(subject, ()))
        )

    @cached_property
    def _parts(self) -> dict[str, list[str]]:
        parts = defaultdict(list)
        for subject in self.document.graph:
            if "#" in subject:
                parts[subject.partition("#")[0]].append(subject)
        return parts

    def why_files_may_be_missing(self, file_set: Description) -> str | None:
        """An export can leave out what would show that a set has files. Its layout tells it from other files."""
        file = self.document.file
        is_named_for_it = unquote_plus(Path(file.name.removesuffix(".gz")).stem) == unquote(
            file_set.iri.rpartition("/")[2]
        )
        if not is_named_for_it or not any(
            term.startswith(FEDORA.iri) for term in (*file_set.types, *file_set.properties)
        ):
            return None
        if file.without_binaries:
            return f"the export in {file.without_binaries} has no binaries, so make it again with --binaries"
        children = iris(file_set.values(LDP.contains))
        if file.has_children_beside and len(self.summaries(children)) < len(children):
            return "the descriptions of what is under them were not given, so check the export's whole folder"
        return None

    def path(self, iri: str) -> str:
        path = "/" + iri.partition("://")[2].partition("/")[2]
        _, is_fedora, below_root = f"{path}/".partition("/rest/")
        return unquote("/" + below_root.rstrip("/") if is_fedora else path)

    def label(self, iri: str) -> str:
        """A relative IRI gets its file's address as a base, and an id must not depend on where the folder is."""
        return iri.removeprefix(Path.cwd().as_uri() + "/") if iri.startswith("file:") else iri

    def address(self, iri: str) -> str:
        return iri

    def summaries(self, targets: Collection[str]) -> Mapping[str, Summary]:
        described = (self._describe(target) for target in targets)
        return {
            each.iri: DELETED if FEDORA.Tombstone in each.types else Summary.of(each)
            for each in described
            if each.types or _entries(each)
        }

    def descriptions(self, targets: Collection[str]) -> Mapping[str, Description]:
        described = (self._describe(target) for target in targets if self._index.describes(target))
        return {each.iri: each for each in described if FEDORA.Tombstone not in each.types}

    def subjects_with(self, predicate: str | None, value: Literal | None) -> Collection[str]:
        return self._index.subjects_with(predicate, value)

    def referrers(self, target: str, predicate: str) -> Collection[str]:
        return self._index.referrers(target, predicate)

    def lists(self, parent: str, file: str) -> bool:
        return file in self._describe(parent).links(PCDM.hasFile)

    def first_referrer(self, binary: Description, predicates: Sequence[str]) -> tuple[str, str] | None:
        referrers = ((each, predicate) for predicate in predicates for each in self.referrers(binary.iri, predicate))
        return next(referrers, None)

    def count_versions(self, version_list: str) -> int | None:
        described = self._describe(version_list)
        count = _entries(described)
        if version_list.endswith(_VERSIONS):
            count = count or len(self._index.merged(version_list.removesuffix(_VERSIONS)).values(FEDORA.hasVersion))
            return count if count or described.types else None
        is_list = not described.types.isdisjoint({MEMENTO.TimeMap, FEDORA.TimeMap})
        return count if count or is_list else None

    def is_external(self, binary: Description) -> bool:
        return self.document.file.is_external

    def _describe(self, iri: str) -> Description:
        own = self.document.graph.get(iri, {})
        description = Description(iri=iri, properties=own) if RDF.type in own else self._index.merged(iri)
        return self._index.with_implied_links(description)


def _entries(description: Description) -> int:
    return len(description.values(LDP.contains)) + len(description.values(FEDORA.hasVersion))
