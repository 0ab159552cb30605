"""`check` on RDF files and folders."""

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from fcrepo_lint.lint.lineage import KnownLineages
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.model.lineage import NO_LINEAGE
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.parsing import EmptyFile, IiifFile
from fcrepo_lint.rdf.vocabulary import PCDM
from fcrepo_lint.running.processes import ProcessPool, can_fork, in_shares
from fcrepo_lint.sources.files.document import Document, read_document
from fcrepo_lint.sources.files.export import RdfFile, find_rdf
from fcrepo_lint.sources.files.index import FileIndex
from fcrepo_lint.sources.files.source import FileSource
from fcrepo_lint.util.decoding import STANDARD_INPUT
from fcrepo_lint.util.errors import Failure, Remark, Unavailable
from fcrepo_lint.util.text import counted, listed

Results = Iterator[Verdict | Failure | Remark]
# Hears what is being done, how much of it is, and how much there is in all.
ProgressCallback = Callable[[str, int, int | None], None]
_FEWEST_FOR_A_PROCESS = 250
_FILES_IN_A_SHARE = 100


def check_files(
    targets: Iterable[str],
    linter: Linter,
    watch: ProgressCallback = lambda *_: None,
    *,
    whole: bool = False,
    jobs: int = 1,
) -> Results:
    """One bad file does not stop the others."""
    found = [each for target in targets for each in find_rdf(target)]
    yield from (each for each in found if not isinstance(each, RdfFile))
    files = {Path(each.name).absolute(): each for each in found if isinstance(each, RdfFile)}
    named = {Path(each.name).absolute() for each in found if isinstance(each, RdfFile) and not each.is_in_folder}
    documents, has_failed = [], any(isinstance(each, Failure) for each in found)
    for number, (file, read) in enumerate(zip(files.values(), _read(list(files.values()), linter, jobs), strict=True)):
        watch("Reading files", number, len(files))
        if isinstance(read, Document):
            documents.append(read)
            yield from map(Remark, read.warnings)
        elif isinstance(read, IiifFile) and Path(file.name).absolute() not in named:
            yield Remark(f"{file.name} is IIIF, which does not describe Fedora's resources, so it was skipped.")
        # Fedora 4's list of no versions is an empty file.
        elif not (isinstance(read, EmptyFile) and file.is_version_list):
            has_failed = True
            yield read
    # A file that could not be read may have held the link that a rule misses.
    index = FileIndex(documents)
    is_whole = not has_failed and (whole or index.describes_a_repository)
    if documents and not is_whole and (left_out := [rule.code for rule in linter.rules_on if rule.whole]):
        why = "some files could not be read" if has_failed else "these files may not be a whole repository"
        cure = "" if has_failed else "; if they are, give --whole"
        yield Remark(f"{listed(left_out)} {'was' if len(left_out) == 1 else 'were'} left out, because {why}{cure}.")
    yield from check_documents(index, linter, watch, is_whole=is_whole, jobs=jobs)


def _read(files: list[RdfFile], linter: Linter, jobs: int) -> Iterator[Document | Failure]:
    # Only this process can read its standard input, or a pipe.
    named = (file.name for file in files if not file.is_in_folder)
    can_share = all(name != STANDARD_INPUT and not name.startswith("/dev/") and _is_file(name) for name in named)
    with ProcessPool(min(jobs, len(files) // _FEWEST_FOR_A_PROCESS) if can_share else 1, linter) as pool:
        for share in pool.map(_read_share, in_shares(files, _FILES_IN_A_SHARE)):
            yield from share


def _is_file(name: str) -> bool:
    return os.path.isfile(name)  # noqa: PTH113 (Path's raises for a name that is too long)


def _read_share(linter: Linter, files: list[RdfFile]) -> list[Document | Failure]:
    read: list[Document | Failure] = []
    for file in files:
        try:
            read.append(read_document(file, linter.limits, linter.dialect.translate))
        except Failure as failure:
            read.append(failure)
    return read


def check_documents(
    index: FileIndex,
    linter: Linter,
    watch: ProgressCallback = lambda *_: None,
    *,
    is_whole: bool = False,
    jobs: int = 1,
) -> Results:
    sources = [FileSource(index, each, is_whole=is_whole) for each in index.documents if not each.file.is_version_list]
    work = _Work([(source, subject) for source in sources for subject in source.subjects()], linter)
    unjudged: Counter[str] = Counter()
    total, done = len(work.subjects), 0
    # The files are in memory, so only a fork can share them.
    with ProcessPool(min(jobs, total // _FEWEST_FOR_A_PROCESS) if can_fork() else 1, work) as pool:
        for results, reasons in pool.map(_Work.check, in_shares(range(total))):
            unjudged += reasons
            yield from results
            done += len(results)
            watch("Checking", done, total)
    for why, count in unjudged.items():
        yield Failure(f"{counted(count, 'FileSet')} not checked for files: {why}.", count=count)


class _Work:
    def __init__(self, subjects: list[tuple[FileSource, str]], linter: Linter) -> None:
        self.subjects, self._linter, self._lineages = subjects, linter, KnownLineages(linter.lineages)

    def check(self, numbers: list[int]) -> tuple[list[Verdict | Failure], Counter[str]]:
        """Also counts the reasons why sets could not be checked for files."""
        results: list[Verdict | Failure] = []
        unjudged: Counter[str] = Counter()
        for source, subject in map(self.subjects.__getitem__, numbers):
            try:
                results.append(self._verdict(source.describe(subject), source, unjudged))
            except Unavailable as failure:
                results.append(Failure(f"{source.own.name}: {source.label(subject)} could not be checked. {failure}"))
        return results, unjudged

    def _verdict(self, description: Description, source: FileSource, unjudged: Counter[str]) -> Verdict:
        findings = self._linter.lint(description, source)
        for_want_of_files = [each for each in findings if each.property == PCDM.hasFile and each.value is None]
        if for_want_of_files and (why := source.why_files_may_be_missing(description)):
            findings = [each for each in findings if each not in for_want_of_files]
            unjudged[why] += 1
        line = source.own.lines().get(description.iri) if findings else None
        lineage = self._lineages.of(description, source) if findings else NO_LINEAGE
        return Verdict(resource=description.iri, source=source.own.name, line=line, findings=findings, lineage=lineage)
