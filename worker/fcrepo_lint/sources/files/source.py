"""A set of RDF files as one source. Links resolve across files, but each file's descriptions are checked separately."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote, unquote_plus

from fcrepo_lint.model.content import ContentFault
from fcrepo_lint.model.source import DELETED, Members, PossibleOwner, Source, Summary
from fcrepo_lint.rdf import graphs
from fcrepo_lint.rdf.graphs import Description, Literal, iris
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, MEMENTO, PCDM, PREMIS, PROXY_FOR, PROXY_IN, RDF
from fcrepo_lint.sources.files.document import Document
from fcrepo_lint.sources.files.index import FileIndex
from fcrepo_lint.sources.files.stated_content import stated_faults
from fcrepo_lint.util import paths

_VERSIONS = "/fcr:versions"


class FileSource:
    """The source for checking one file. Where files disagree, this file's statements are used."""

    def __init__(self, index: FileIndex, document: Document, *, is_whole: bool = False) -> None:
        self._index, self.own, self.is_whole = index, document, is_whole

    def subjects(self) -> list[str]:
        return [subject for subject in self.own.graph if "#" not in subject and paths.without_part(subject) == subject]

    def describe(self, subject: str) -> Description:
        return self._index.with_implied_links(graphs.describe(self.own.graph, subject, self._parts.get(subject, ())))

    @cached_property
    def _parts(self) -> dict[str, list[str]]:
        parts = defaultdict(list)
        for subject in self.own.graph:
            if "#" in subject:
                parts[subject.partition("#")[0]].append(subject)
        return parts

    def why_files_may_be_missing(self, file_set: Description) -> str | None:
        """The reason why an export may not show this set's files, or None.

        An export is recognized by its file names.
        """
        file = self.own.file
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

    def document(self, iri: str) -> Description | None:
        return self.descriptions([iri]).get(iri)

    def children(self, container: Description) -> list[str]:
        return self._index.children.get(container.iri, [])

    def versions_of(self, binary: str) -> list[Description] | None:
        listing = (self._describe(binary + _VERSIONS), self._describe(binary))
        entries = iris(
            [*listing[0].values(LDP.contains), *(v for each in listing for v in each.values(FEDORA.hasVersion))]
        )
        described = [each for each in self.descriptions(entries).values() if each.values(PREMIS.hasSize)]
        # An export's version files are not read. A single version is the binary as it is now.
        return None if len(described) < len(set(entries)) > 1 else described

    def note_members(self, members: Collection[str]) -> None:
        """The index finds an owner by its links."""

    def defers_owner_search(self) -> bool:
        return False

    def possible_owners(self, member: str) -> Iterator[PossibleOwner]:
        yield from map(PossibleOwner, self.referrers(member, PCDM.hasMember))
        for place in (place for predicate in PROXY_FOR for place in self.referrers(member, predicate)):
            named = (owner for predicate in PROXY_IN for owner in self._index.merged(place).links(predicate))
            document = place.partition("#")[0]
            near = (document, *(document.rsplit("/", levels)[0] for levels in (1, 2)))
            for owner in (*self._index.heads.get(place, ()), *named, *near):
                yield PossibleOwner(owner, has_place=True)

    def members_with(self, member: str, owner: str, members_of: Callable[[Description, Source], Members]) -> Members:
        if owner not in self._index.members:
            source = self._source_for(owner)
            members = members_of(source.describe(owner), source) if source else Members(frozenset(), is_complete=True)
            self._index.members[owner] = members
        return self._index.members[owner]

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

    def content_faults(self, binary: Description) -> Sequence[ContentFault]:
        return stated_faults(binary)

    def is_external(self, binary: Description) -> bool:
        source = self._source_for(binary.iri)
        return source is not None and source.own.file.is_external

    def _source_for(self, iri: str) -> "FileSource | None":
        """The source for the file that describes this resource."""
        if iri in self.own.graph:
            return self
        document = self._index.document_of(iri)
        return FileSource(self._index, document, is_whole=self.is_whole) if document else None

    def _describe(self, iri: str) -> Description:
        own = self.own.graph.get(iri, {})
        description = Description(iri=iri, properties=own) if RDF.type in own else self._index.merged(iri)
        return self._index.with_implied_links(description)


def _entries(description: Description) -> int:
    return len(description.values(LDP.contains)) + len(description.values(FEDORA.hasVersion))
