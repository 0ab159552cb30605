"""`check` on an OCFL storage root, or on one object's folder."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache, partial

from fcrepo_lint.actions.check_files import ProgressCallback, Results
from fcrepo_lint.checking.storage.reader import OpenRoot, RootReader, open_root
from fcrepo_lint.config.settings import Settings
from fcrepo_lint.lint.lineage import KnownLineages
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.model.findings import Verdict
from fcrepo_lint.running.processes import in_shares
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.sources.ocfl.content import StoredContent
from fcrepo_lint.sources.ocfl.damage import Damage
from fcrepo_lint.sources.ocfl.index import StorageIndex
from fcrepo_lint.sources.ocfl.root import StorageRoot
from fcrepo_lint.sources.ocfl.source import OcflSource, WithUnreadLinks
from fcrepo_lint.util.errors import Failure, Remark, Unavailable
from fcrepo_lint.util.text import counted, listed

_WITHHELD_SHOWN = 5
_BYTES_IN_A_SHARE = 32 << 20


def check_storage(folder: str, settings: Settings, linter: Linter, watch: ProgressCallback, *, jobs: int) -> Results:
    """In order of path. The resources are named as the Fedora in the settings would name them."""
    try:
        with open_root(StorageRoot.at(folder), Addresses(settings.fedora), linter, jobs) as opened:
            yield from _check(opened, settings.content.check, jobs, watch)
    except Failure as failure:
        yield failure


def _check(opened: OpenRoot, content: ContentMode, jobs: int, watch: ProgressCallback) -> Results:
    reader = opened.reader
    index = opened.build_index(lambda done, total: watch("Reading the storage root", done, total))
    yield from (_could_not_check(damage, reader) for damage in index.damage())
    total, done, withheld = index.count(), 0, _Withheld()
    if not total and not index.is_damaged:
        yield Failure(f"{reader.root.name} holds no resources, or only deleted ones, so there is nothing to check.")
    elif not index.is_whole and (left_out := [rule.code for rule in reader.linter.rules_on if rule.whole]):
        why = "one object is not a whole repository" if reader.root.is_part else "some objects could not be read"
        yield Remark(f"{listed(left_out)} {'was' if len(left_out) == 1 else 'were'} left out, because {why}.")
    if content is ContentMode.FIXITY:
        opened.pool.grow(min(jobs, total, int(index.count_bytes() // _BYTES_IN_A_SHARE)))
    shares = _by_size(index.sizes()) if content is ContentMode.FIXITY else in_shares(index.present())
    for results, doubted in opened.pool.map(partial(_check_share, content=content), shares):
        withheld.add(doubted)
        for result in results:
            yield Verdict(resource=result, source=None, findings=()) if isinstance(result, str) else result
        done = min(total, done + len(results))
        watch("Checking", done, total)
    yield from withheld.remarks(reader.root)


def _by_size(sizes: Iterable[tuple[str, int]]) -> Iterator[list[str]]:
    """So that a few large files are hashed side by side."""
    for resources in in_shares(sizes):
        share, total = [], 0
        for path, size in resources:
            share.append(path)
            if (total := total + size) >= _BYTES_IN_A_SHARE or path == resources[-1][0]:
                yield share
                share, total = [], 0


def _could_not_check(damage: Damage, reader: RootReader) -> Failure:
    folder = reader.root.shown(damage.folder)
    name = f"{reader.addresses.public(damage.path)}, in {folder}," if damage.path else f"the object in {folder}"
    cure = (
        "move it out of the root"
        if damage.is_foreign
        else "restore it from a backup, or try again if Fedora is running"
    )
    return Failure(f"Could not check {name} because {damage.reason}; {cure}.")


@dataclass(slots=True)
class _Withheld:
    """The resources with findings that something unread might have explained."""

    count: int = 0
    first: list[str] = field(default_factory=list)

    def add(self, paths: list[str]) -> None:
        self.count += len(paths)
        self.first = [*self.first, *paths][:_WITHHELD_SHOWN]

    def remarks(self, root: StorageRoot) -> Iterator[Remark]:
        if self.count:
            more = [f"{self.count - len(self.first):,} more"] if self.count > len(self.first) else []
            holder = "another object" if root.is_part else "an object that could not be read"
            yield Remark(
                f"{counted(self.count, 'resource')} could not be checked for missing links, such as a set's to its "
                f"files, because {holder} may hold them: {listed([*self.first, *more])}."
            )


class _Judge:
    def __init__(self, index: StorageIndex, linter: Linter, content: ContentMode) -> None:
        self._index, self._linter, self._content = index, linter, StoredContent(index, content)
        self._source, self._with_unread = OcflSource(index, self._content), WithUnreadLinks(index, self._content)
        self._lineages = KnownLineages(linter.lineages)

    def results(self, path: str, doubted: list[str]) -> Iterator[Verdict | Failure | str]:
        yield self._result(path, doubted)
        if reason := self._content.unchecked.pop(path, None):
            yield Failure(f"The content of {self._index.names.public(path)} could not be checked, because {reason}.")

    def _result(self, path: str, doubted: list[str]) -> Verdict | Failure | str:
        """For a healthy resource just its address, which is far quicker to send to another process."""
        resource = self._index.names.public(path)
        try:
            description = self._source.describe(path)
            findings = self._linter.lint(description, self._source) if description else []
            if findings and not self._index.is_whole and (supposed := self._with_unread.describe(path)):
                lasting = {finding.id for finding in self._linter.lint(supposed, self._with_unread)}
                doubted += [path] if any(finding.id not in lasting for finding in findings) else []
                findings = [finding for finding in findings if finding.id in lasting]
        except Unavailable as failure:
            return Failure(f"{resource} could not be checked. {failure}")
        if not (findings and description):
            return resource
        lineage = self._lineages.of(description, self._source)
        return Verdict(resource=resource, source=None, findings=findings, lineage=lineage)


_judge_for = lru_cache(1)(_Judge)


def _check_share(
    reader: RootReader, paths: list[str], content: ContentMode = ContentMode.OFF
) -> tuple[list[Verdict | Failure | str], list[str]]:
    judge, doubted = _judge_for(reader.index, reader.linter, content), list[str]()
    return [result for path in paths for result in judge.results(path, doubted)], doubted
