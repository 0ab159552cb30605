"""`check` on RDF files."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from fcrepo_lint.files.document import Document, read_document
from fcrepo_lint.files.source import FileSource, Library
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.findings import Verdict


def check_files(files: Iterable[Path], linter: Linter) -> Iterator[Verdict | Failure]:
    """One bad file does not stop the others."""
    documents = []
    for file in {file.resolve(): file for file in files}.values():
        try:
            documents.append(read_document(file))
        except Failure as failure:
            yield failure
    yield from check_documents(documents, linter)


def check_documents(documents: list[Document], linter: Linter) -> Iterator[Verdict]:
    library = Library(documents)
    for document in documents:
        source = FileSource(library, document)
        for description in source.resources():
            yield Verdict(resource=description.iri, source=document.name, findings=linter.lint(description, source))
