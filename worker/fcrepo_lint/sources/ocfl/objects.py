"""One OCFL object: its inventory, its files, and the headers that Fedora keeps among them."""

import errno
import os
import stat
from collections.abc import Iterator
from typing import Annotated, TypeVar

import msgspec

from fcrepo_lint.sources.ocfl.root import StorageRoot

T = TypeVar("T")

FEDORA_ID = "info:fedora"
OWN_HEADERS = ".fcrepo/fcr-root.json"
# With autoversioning off, the present state is kept here until someone makes a version.
_MUTABLE_HEAD = "extensions/0005-mutable-head/head"
# Without waiting, in case it is a pipe.
_FLAGS = os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK
# Nearly every file is shorter, and takes one call to read.
_SMALL = 16_384
_NOT_A_NAME = frozenset({"", ".", ".."})


class Unreadable(Exception):
    """Words that follow "because"."""


class MissingFile(Unreadable):
    pass


class Headers(msgspec.Struct, rename="camel", gc=False):
    id: str
    parent: str
    interaction_model: str
    deleted: bool = False
    content_path: str | None = None
    content_size: Annotated[int, msgspec.Meta(ge=-(1 << 62), le=1 << 62)] = -1
    digests: list[str] | None = None
    mime_type: str | None = None
    filename: str | None = None
    external_url: str | None = None
    created_date: str | None = None
    created_by: str | None = None
    last_modified_date: str | None = None
    last_modified_by: str | None = None
    archival_group: bool = False


class _Inventory(msgspec.Struct, gc=False):
    id: str
    head: str
    manifest: dict[str, list[str]]
    # Each is decoded only if it is asked for.
    versions: dict[str, msgspec.Raw]


class _Version(msgspec.Struct, gc=False):
    state: dict[str, list[str]]
    created: str = ""


_INVENTORY, _VERSION, _HEADERS = (
    msgspec.json.Decoder(_Inventory),
    msgspec.json.Decoder(_Version),
    msgspec.json.Decoder(Headers),
)


class ObjectFiles:
    """Opens nothing outside the object, except through a link that stays within the root."""

    def __init__(self, root: StorageRoot, folder: str, largest: int) -> None:
        self.root, self.folder, self._largest = root, folder, largest
        self._top = f"{root.folder}/{folder}/"
        self._plain_folders = {""}

    def open(self, name: str) -> int:
        """A descriptor, which the caller closes."""
        if not _NOT_A_NAME.isdisjoint(name.split("/")) or "\0" in name:
            raise Unreadable(f"its inventory names the file {name}, which is not inside the object")
        try:
            return self._open(name)
        except (FileNotFoundError, NotADirectoryError):
            raise MissingFile(f"{name} is missing") from None
        except OSError as error:
            raise Unreadable(f"{name} cannot be read ({error.strerror})") from None

    def read(self, name: str) -> bytes:
        descriptor = self.open(name)
        try:
            data = os.read(descriptor, _SMALL)
            if 0 < len(data) < min(_SMALL, self._largest):
                return data
            if size_of(descriptor, name) > self._largest:
                raise Unreadable(f"{name} is larger than limits.file_size")
            with open(descriptor, "rb", closefd=False) as rest:
                return data + rest.read()
        except OSError as error:
            raise Unreadable(f"{name} cannot be read ({error.strerror})") from None
        finally:
            os.close(descriptor)

    def has(self, name: str) -> bool:
        """True if a folder on the way may not be entered, so that the attempt to read it fails and is reported."""
        try:
            os.lstat(self._top + name)
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError:
            pass
        return True

    def every_name(self) -> Iterator[str]:
        for folder, _, names in os.walk(self._top):
            yield from (f"{folder}/{name}".removeprefix(self._top).lstrip("/") for name in names)

    def _open(self, name: str) -> int:
        if self._is_plain(name.rpartition("/")[0]):
            try:
                return os.open(self._top + name, _FLAGS)
            except OSError as error:
                if error.errno != errno.ELOOP:
                    raise
        real = os.path.realpath(self._top + name)
        if not real.startswith(self.root.folder + "/"):
            raise Unreadable(f"{name} is behind a symbolic link that leaves the root, which is not followed")
        return os.open(real, _FLAGS)

    def _is_plain(self, folder: str) -> bool:
        """Whether no link is on the way to it."""
        if folder not in self._plain_folders:
            if not self._is_plain(folder.rpartition("/")[0]) or stat.S_ISLNK(os.lstat(self._top + folder).st_mode):
                return False
            self._plain_folders.add(folder)
        return True


class State:
    """An object's files as one version has them, by their logical names."""

    def __init__(self, files: ObjectFiles, inventory: _Inventory, version: str) -> None:
        if version not in inventory.versions:
            raise Unreadable(f"its inventory lacks the version {version}")
        decoded = _decoded(_VERSION, inventory.versions[version], "its inventory")
        self.files, self._manifest, self.created = files, inventory.manifest, decoded.created
        self.digests = {name: digest for digest, names in decoded.state.items() for name in names}

    def file_of(self, name: str | None) -> str:
        if not (stored := self._manifest.get(self.digests.get(name or "", ""))):
            raise Unreadable(f"its inventory has no file for {name or 'its content'}")
        return stored[0]

    def headers(self, name: str) -> Headers:
        file = self.file_of(name)
        return _decoded(_HEADERS, self.files.read(file), file)


class OcflObject:
    def __init__(self, files: ObjectFiles) -> None:
        self.files, self._is_mutable = files, files.has(_MUTABLE_HEAD)
        name = f"{_MUTABLE_HEAD}/inventory.json" if self._is_mutable else "inventory.json"
        self._inventory = _decoded(_INVENTORY, files.read(name), name)
        self.id = self._inventory.id

    def head(self) -> State:
        return State(self.files, self._inventory, self._inventory.head)

    def versions_of(self, headers: str) -> list[State]:
        """Those that Fedora lists for one resource: the last in each second, of those that changed its headers."""
        by_second, before = {}, None
        for version in sorted(self._inventory.versions, key=lambda name: (len(name), name)):
            if self._is_mutable and version == self._inventory.head:
                continue
            state = State(self.files, self._inventory, version)
            if (digest := state.digests.get(headers)) and digest != before:
                by_second[state.created[:19]] = state
            before = digest
        return list(by_second.values())


def size_of(descriptor: int, name: str) -> int:
    status = os.fstat(descriptor)
    if not stat.S_ISREG(status.st_mode):
        raise Unreadable(f"{name} is not a plain file")
    return status.st_size


def _decoded(decoder: msgspec.json.Decoder[T], data: bytes | msgspec.Raw, name: str) -> T:
    try:
        return decoder.decode(data)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise Unreadable(f"{name} is malformed ({error})") from None
