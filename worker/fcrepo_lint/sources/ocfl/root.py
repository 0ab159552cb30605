"""An OCFL storage root: knowing one, and finding its objects."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, Self

from fcrepo_lint.util.errors import Failure

HASHED_LAYOUT = "0004-hashed-n-tuple-storage-layout"
_ROOT_MARKS = ("0=ocfl_1.0", "0=ocfl_1.1")
_OBJECT_MARKS = ("0=ocfl_object_1.0", "0=ocfl_object_1.1")
_IN_AN_OBJECT = frozenset({*_OBJECT_MARKS, "inventory.json", "v1"})
# What file systems keep at the top of a volume, beside OCFL's own folder.
_NOT_OBJECTS = re.compile(r"extensions$|lost\+found$|[.#@]")
_DEEPEST = 64
_OBJECTS_IN_A_SHARE = 250
_SAMPLED_FOLDERS = 8


def is_root(folder: str) -> bool:
    return any(os.path.isfile(f"{folder}/{mark}") for mark in _ROOT_MARKS)


def is_object(folder: str) -> bool:
    return any(os.path.isfile(f"{folder}/{mark}") for mark in _OBJECT_MARKS)


def is_in_s3(target: str) -> bool:
    return target.lower().startswith("s3://")


class Layout(NamedTuple):
    """Extension 0004, which is the one that Fedora uses. It puts an object in folders named after its id's digest."""

    algorithm: str
    tuple_size: int
    tuples: int
    is_short: bool

    def folder_of(self, identifier: str) -> str:
        digest, size = hashlib.new(self.algorithm, identifier.encode()).hexdigest(), self.tuple_size
        above = [digest[start : start + size] for start in range(0, size * self.tuples, size or 1)]
        return "/".join([*above, digest[size * self.tuples :] if self.is_short else digest])


class ObjectFolder(NamedTuple):
    # From the root.
    name: str
    # Why it was not entered. It may then hold many objects.
    fault: str | None = None


@dataclass(frozen=True, kw_only=True)
class StorageRoot:
    # As it was given, and with its links resolved.
    name: str
    folder: str
    # Null if it is not one that is known. Reading every object needs none.
    layout: Layout | None
    # Whether the folder is a single object, and not a whole root.
    is_part: bool
    # Fedora 6 writes OCFL 1.0, and Fedora 7 writes 1.1.
    is_from_fedora_6: bool

    @classmethod
    def at(cls, name: str) -> Self:
        if is_in_s3(name):
            raise Failure(
                f"{name} is in S3, which is not read directly; mount the bucket, and give the mounted folder."
            )
        if not is_root(name) and not is_object(name):
            raise Failure(
                f"{name} is not an OCFL storage root, or cannot be read: no file 0=ocfl_1.0 or 0=ocfl_1.1 is seen "
                "there; give the folder that has one, which Fedora calls ocfl-root."
            )
        folder, is_part = os.path.realpath(name), not is_root(name)
        return cls(
            name=name,
            folder=folder,
            layout=None if is_part else _layout_of(Path(folder)),
            is_part=is_part,
            is_from_fedora_6=os.path.isfile(f"{folder}/{(_OBJECT_MARKS if is_part else _ROOT_MARKS)[0]}"),
        )

    def shown(self, folder: str) -> str:
        return self.name if self.is_part else f"{self.name.rstrip('/')}/{folder}"

    def shares(self) -> list[list[str]]:
        """The names at its top, in groups that hold a few hundred objects each."""
        if self.is_part:
            return [["."]]
        try:
            with os.scandir(self.folder) as entries:
                tops = sorted(each.name for each in entries if _leads_on(each) and not _NOT_OBJECTS.match(each.name))
        except OSError as error:
            raise Failure(f"{self.name} cannot be read ({error.strerror}); check its permissions.") from None
        sampled = sum(1 for _ in islice(self.objects(tops[:_SAMPLED_FOLDERS]), _SAMPLED_FOLDERS * _OBJECTS_IN_A_SHARE))
        size = max(1, _OBJECTS_IN_A_SHARE * min(len(tops), _SAMPLED_FOLDERS) // max(sampled, 1))
        return [tops[start : start + size] for start in range(0, len(tops), size)]

    def is_behind_link(self, folder: str) -> bool:
        """Whether it, or a folder between it and the root, is a symbolic link."""
        names = folder.split("/")
        return any(os.path.islink("/".join([self.folder, *names[: depth + 1]])) for depth in range(len(names)))

    def objects(self, tops: Iterable[str]) -> Iterator[ObjectFolder]:
        waiting = [(top, self.is_behind_link(top)) for top in tops]
        while waiting:
            name, is_link = waiting.pop()
            try:
                below = None if is_link else self._folders_in(name)
            except FileNotFoundError:
                continue  # A running Fedora has just purged it.
            except OSError as error:
                yield ObjectFolder(name, f"cannot be read ({error.strerror})")
                continue
            if below is None:
                yield ObjectFolder(name, "is a symbolic link, which is not followed" if is_link else None)
            waiting += below or ()

    def _folders_in(self, name: str) -> list[tuple[str, bool]] | None:
        """Each, and whether it is a link. Null if this folder is an object's."""
        if name.count("/") >= (self.layout.tuples if self.layout else _DEEPEST):
            return None
        folders = []
        with os.scandir(f"{self.folder}/{name}") as entries:
            for entry in entries:
                if entry.name in _IN_AN_OBJECT:
                    return None
                if _leads_on(entry) and not _NOT_OBJECTS.match(entry.name):
                    folders.append((f"{name}/{entry.name}", entry.is_symlink()))
        return folders


def _leads_on(entry: os.DirEntry[str]) -> bool:
    return entry.is_symlink() or entry.is_dir()


def _layout_of(root: Path) -> Layout | None:
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        if _small_json(root, root / "ocfl_layout.json")["extension"] != HASHED_LAYOUT:
            return None
        file = root / "extensions" / HASHED_LAYOUT / "config.json"
        stated = _small_json(root, file) if file.exists() else {}
        layout = Layout(
            algorithm=stated.get("digestAlgorithm", "sha256"),
            tuple_size=stated.get("tupleSize", 3),
            tuples=stated.get("numberOfTuples", 3),
            is_short=stated.get("shortObjectRoot", False),
        )
        if layout.tuple_size in range(33) and layout.tuples in range(33) and layout.folder_of(""):
            return layout
    return None


def _small_json(root: Path, file: Path) -> Any:
    if not (file.resolve().is_relative_to(root) and file.is_file()):
        raise ValueError(file)
    with file.open("rb") as stream:
        return json.loads(stream.read(1 << 16))
