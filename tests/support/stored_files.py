"""Damaging the files that a test's own Fedora has stored, and putting them back."""

import os
from contextlib import ExitStack, contextmanager
from tempfile import TemporaryDirectory

# What each kind of damage makes of a file's bytes.
DAMAGE = {
    "removed": lambda content: None,
    "short": lambda content: content[:5000],
    "emptied": lambda content: b"",
    "changed": lambda content: bytes([content[0] ^ 1]) + content[1:],
    "longer": lambda content: content + b"more",
}


def stored_files(fedora):
    """Those that hold binaries' bytes, and not descriptions or inventories."""
    if fedora.major < 6:
        return [each for each in (fedora.folder / "home/fcrepo.binary.directory").glob("??/??/??/*") if each.is_file()]
    root = fedora.folder / "home/data/ocfl-root"
    found = (root / folder / name for folder, _, names in os.walk(root) for name in names if "/content" in folder)
    return [each for each in found if each.suffix not in (".json", ".nt")]


@contextmanager
def changed(contents):
    """For each file, what it is to hold meanwhile, or None."""
    before = {file: file.read_bytes() for file in contents}
    try:
        for file, content in contents.items():
            file.unlink() if content is None else file.write_bytes(content)
        yield
    finally:
        for file, content in before.items():
            file.write_bytes(content)


@contextmanager
def all_moved_away(fedora):
    """The newest go last and come back first, so that for the test's own files it happens all at once."""
    files = sorted(stored_files(fedora), key=lambda each: each.stat().st_mtime)
    with TemporaryDirectory(dir=fedora.folder) as away, ExitStack() as moved:
        for number, file in enumerate(files):
            moved.callback(file.rename(f"{away}/{number}").rename, file)
        yield


def damaged(fedora, contents):
    """For each kind of damage, the bytes of the binary that is to suffer it."""
    sizes = set(map(len, contents.values()))
    files = {each.read_bytes(): each for each in stored_files(fedora) if each.stat().st_size in sizes}
    return changed({files[content]: DAMAGE[kind](content) for kind, content in contents.items()})
