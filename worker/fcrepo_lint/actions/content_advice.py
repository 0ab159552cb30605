"""What `doctor` says of content checks: whether they are on, whether they work, and what they cost here."""

from collections.abc import Iterator, Sequence
from typing import Literal

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.jobs.content.pace import Pacer
from fcrepo_lint.model.content import ContentRecord
from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.model.content_status import Amount
from fcrepo_lint.output.content_text import size
from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.store.content import records
from fcrepo_lint.store.database import Store
from fcrepo_lint.util.text import counted, duration

Advice = tuple[Literal["ok", "hint", "fault"], str]
_SUPPOSED_FILES = 100_000
_FILES_TRIED = 3


def advise(
    settings: Settings, repository: Repository, store: Store | None, sample: Sequence[ContentRecord], *, is_all: bool
) -> Iterator[Advice]:
    """`is_all` tells whether the sample is the whole repository."""
    kind, every = settings.content.check, duration(settings.content.every)
    total, words = _extent(store, sample, is_all=is_all)
    download, fixity = (
        Pacer(settings, each).round_seconds(total) for each in (ContentMode.DOWNLOAD, ContentMode.FIXITY)
    )
    if kind is ContentMode.OFF:
        yield "hint", "Content checks are off, so lost or damaged bytes are not noticed; see content.check."
        if total.files:
            requests = counted(2 * total.files, "request")
            yield "hint", f'For {words}, "download" would make {requests} every {every}.'
            reads = "have Fedora read" if repository.is_modern else "download"
            yield "hint", f'"fixity" would also {reads} {size(total.bytes)}, which takes {duration(fixity)}.'
        else:
            yield "hint", 'The sample holds no file. "download" costs two requests for each, and "fixity" reads it all.'
        return
    needed = fixity if kind is ContentMode.FIXITY else download
    takes = f'"{kind}" needs at least {duration(needed)} for {words}'
    if needed > settings.content.every:
        limit = " or content.max_bytes_per_second" if kind is ContentMode.FIXITY else ""
        yield "hint", f"{takes}, so it cannot check them every {every}; raise content.every{limit}."
    else:
        yield "ok", f"{takes}, and checks them every {every}."
    yield from _try_range(repository, sample, kind)


def _extent(store: Store | None, sample: Sequence[ContentRecord], *, is_all: bool) -> tuple[Amount, str]:
    sampled = Amount(len(sample), sum(each.size or 0 for each in sample))
    if is_all:
        return sampled, f"the {counted(sampled.files, 'file')} here ({size(sampled.bytes)})"
    if store:
        with store.reading() as connection:
            known = records.amounts(connection, 0)[0]
        if known.files > sampled.files and known.bytes:
            return known, f"the {counted(known.files, 'file')} that the store knows ({size(known.bytes)})"
    mean = sampled.bytes // (sampled.files or 1)
    supposed = Amount(_SUPPOSED_FILES, _SUPPOSED_FILES * mean) if sample else Amount()
    return supposed, f"each {_SUPPOSED_FILES:,} files of the sample's mean size ({size(mean)})"


def _try_range(repository: Repository, sample: Sequence[ContentRecord], kind: ContentMode) -> Iterator[Advice]:
    """On the largest, since a small file comes whole either way."""
    reader = repository.content
    largest = sorted(((each.size, each.path) for each in sample if each.size), reverse=True)[:_FILES_TRIED]
    readings = {path: reader.byte_at(path, n - 1, n) for n, path in largest if not reader.head(path).is_external}
    is_range_needed = kind is ContentMode.DOWNLOAD or not repository.is_modern
    if is_range_needed and any(each.is_only_start for each in readings.values()):
        yield "fault", f'The server ignores Range, which "{kind}" needs; let any proxy before Fedora pass it on.'
    if failed := [path for path, each in readings.items() if each.symptom]:
        yield "hint", f"The last byte of {failed[0]} was not served; `fcrepo-lint check --content download` says more."
