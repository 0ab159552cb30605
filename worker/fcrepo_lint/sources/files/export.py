"""Finding the RDF in a folder, which may be an export of fcrepo-import-export or a bag of one."""

import gzip
import os
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

from fcrepo_lint.util.errors import Failure, Remark

_RDF = (".ttl", ".turtle", ".nt", ".ntriples", ".nq", ".nquads", ".trig", ".n3", ".rdf", ".owl", ".jsonld")
_PERHAPS_RDF = (".xml", ".json", ".txt", "")
_LOOKS_LIKE_RDF = re.compile(
    rb"^\W{0,4}(@prefix|@base|PREFIX|(?i:prefix +\S*: +<)|(<(https?://\S+)?>|_:\w+) +(a +)?<)"
    # Only as the first element: METS and XMP have it inside.
    rb"|\A(?:[^<]|<[?!])*+<rdf:RDF"
    rb'|"@(context|id)"',
    re.MULTILINE,
)
_BYTES = (".binary", ".external")


@dataclass(frozen=True, kw_only=True, slots=True)
class RdfFile:
    name: str
    # Whether it was met in a folder, and not asked for by name.
    is_in_folder: bool = False
    # The folder that it was found in, if that holds no binaries although an export could have.
    without_binaries: str | None = None

    @property
    def is_version_list(self) -> bool:
        """A list of versions is read but not checked. On Fedora 4 it holds statements about the live resource."""
        return _plain(Path(self.name).name).startswith("fcr:versions.")

    @property
    def is_external(self) -> bool:
        binary = Path(self.name).parent
        is_description = _plain(Path(self.name).name).startswith("fcr:metadata.")
        return is_description and Path(f"{binary.absolute()}.external").exists()

    @property
    def has_children_beside(self) -> bool:
        return Path(self.name.removesuffix(".gz")).with_suffix("").is_dir()


def find_rdf(target: str) -> Iterator[RdfFile | Failure | Remark]:
    if not os.path.isdir(target):  # noqa: PTH112 (Path's raises for a name that is too long)
        if not _is_never_read(Path(target)):
            yield RdfFile(name=target)
        return
    folder = Path(target)
    unreadable: list[OSError] = []
    top = folder / "data" if (folder / "bagit.txt").exists() else folder
    files: list[Path] = []
    storage: list[str] = []
    for at, folders, names in os.walk(top, onerror=unreadable.append):
        if any(name.startswith("0=ocfl_") for name in names):
            # Its files hold old versions too, and no containment, so as plain RDF they would give false findings.
            storage.append(at)
            folders.clear()
            continue
        files += (Path(at, name) for name in names)
        links = (Path(at, name) for name in folders if not name.startswith(".") and Path(at, name).is_symlink())
        yield from (Remark(f"{link} is a link to a folder, and was not followed; name it too.") for link in links)
    files.sort()
    without_binaries = None if _has_binaries(folder, files) else target
    found = [
        RdfFile(name=str(file), is_in_folder=True, without_binaries=without_binaries)
        for file in files
        if _is_rdf(file, folder)
    ]
    yield from (
        Failure(f"{error.filename}: cannot be read ({error.strerror}); check its permissions.") for error in unreadable
    )
    yield from found
    if storage:
        others = f", like {len(storage) - 1:,} more in {target}" if storage[1:] else ""
        yield Failure(f"{min(storage)} is OCFL{others}, and was not read as plain RDF; give the storage root by name.")
    elif not found:
        yield Failure(f"{target} holds no RDF files, so there is nothing to check in it.")


def _plain(name: str) -> str:
    return unquote(name).lower().replace("fcr_", "fcr:")


def _is_never_read(file: Path) -> bool:
    """True for binaries, saved headers, and earlier versions, which hold old statements about the live resource."""
    return file.suffix.lower() in (*_BYTES, ".headers") or "fcr:versions" in map(_plain, file.parts[-3:-1])


def _is_rdf(file: Path, folder: Path) -> bool:
    # Such as .git, and the ._ files that macOS leaves on other disks. An exported binary may have any name.
    is_hidden = any(part.startswith(".") for part in file.relative_to(folder).parts)
    is_hidden = is_hidden and not _plain(file.name).startswith("fcr:metadata.")
    if is_hidden or _is_never_read(file) or (file.exists() and not file.is_file()):
        return False
    suffix = Path(file.name.lower().removesuffix(".gz")).suffix
    return suffix in _RDF or (suffix in _PERHAPS_RDF and bool(_LOOKS_LIKE_RDF.search(_beginning(file))))


def _beginning(file: Path) -> bytes:
    try:
        with gzip.open(file) if file.suffix.lower() == ".gz" else file.open("rb") as stream:
            return stream.read(8192).replace(b"\0", b"")
    except (OSError, EOFError, zlib.error):
        return b"@prefix"  # Let the reader say what is wrong with it.


def _has_binaries(folder: Path, files: list[Path]) -> bool:
    for config in (folder / "importexport.config", folder.absolute().parent / "importexport.config"):
        if config.is_file() and (said := re.search(rb"^binaries: *'?(true|false)", _beginning(config), re.MULTILINE)):
            return said[1] == b"true"
    return any(file.suffix.lower() in _BYTES or _plain(file.name).startswith("fcr:metadata.") for file in files)
