"""`check` on RDF files and folders."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.parsing import EmptyFile, IiifFile
from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.sources.files.document import Document, read_document
from fcrepo_lint.sources.files.export import RdfFile, find_rdf
from fcrepo_lint.sources.files.source import FileIndex, FileSource
from fcrepo_lint.util.errors import Failure, Remark, Unavailable
from fcrepo_lint.util.text import counted

Results = Iterator[Verdict | Failure | Remark]
# Hears what is being done, how much of it is, and how much there is in all.
ProgressCallback = Callable[[str, int, int | None], None]


def check_files(targets: Iterable[str], linter: Linter, watch: ProgressCallback = lambda *_: None) -> Results:
    """One bad file does not stop the others."""
    found = [each for target in targets for each in find_rdf(target)]
    yield from (each for each in found if not isinstance(each, RdfFile))
    files = {Path(each.name).absolute(): each for each in found if isinstance(each, RdfFile)}
    named = {Path(each.name).absolute() for each in found if isinstance(each, RdfFile) and not each.is_in_folder}
    documents = []
    for number, file in enumerate(files.values()):
        watch("Reading files", number, len(files))
        try:
            documents.append(read_document(file, linter.limits, linter.dialect.translate))
        except Failure as failure:
            if isinstance(failure, IiifFile) and Path(file.name).absolute() not in named:
                yield Remark(f"{file.name} is IIIF, which does not describe Fedora's resources, so it was skipped.")
            # Fedora 4's list of no versions is an empty file.
            elif not (isinstance(failure, EmptyFile) and file.is_version_list):
                yield failure
        else:
            yield from map(Remark, documents[-1].warnings)
    yield from check_documents(documents, linter, watch)


def check_documents(
    documents: Sequence[Document], linter: Linter, watch: ProgressCallback = lambda *_: None
) -> Results:
    index = FileIndex(documents)
    sources = [FileSource(index, document) for document in documents if not document.file.is_version_list]
    work = [(source, subject) for source in sources for subject in source.subjects()]
    unjudged: Counter[str] = Counter()
    for number, (source, subject) in enumerate(work):
        watch("Checking", number, len(work))
        try:
            yield _verdict(source.describe(subject), source, linter, unjudged)
        except Unavailable as failure:
            yield Failure(f"{source.document.name}: {source.label(subject)} could not be checked. {failure}")
    for why, count in unjudged.items():
        yield Failure(f"{counted(count, 'FileSet')} not checked for files: {why}.", count=count)


def _verdict(description: Description, source: FileSource, linter: Linter, unjudged: Counter[str]) -> Verdict:
    findings = linter.lint(description, source)
    for_want_of_files = [each for each in findings if each.property == PCDM.hasFile and each.value is None]
    if for_want_of_files and (why := source.why_files_may_be_missing(description)):
        findings = [each for each in findings if each not in for_want_of_files]
        unjudged[why] += 1
    line = source.document.lines().get(description.iri) if findings else None
    return Verdict(resource=description.iri, source=source.document.name, line=line, findings=findings)
