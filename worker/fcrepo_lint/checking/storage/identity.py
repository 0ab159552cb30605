"""Making sure that a storage root is the one that a Fedora runs on, or a copy of it."""

import os
from pathlib import Path

from fcrepo_lint.sources.fedora.repository import Repository
from fcrepo_lint.sources.ocfl.objects import FEDORA_ID, OWN_HEADERS, ObjectFiles, OcflObject, Unreadable
from fcrepo_lint.sources.ocfl.root import HASHED_LAYOUT, StorageRoot
from fcrepo_lint.util.errors import Failure

_CURE = "point fedora.storage at this repository's ocfl-root, or leave it out"


class UnreadableRootObject(Failure):
    """It cannot be told whose the root is."""


def root_at(folder: Path) -> StorageRoot:
    """For `fedora.storage`, which has to be a whole root in which an object can be found by its id."""
    root = StorageRoot.at(str(folder))
    if root.is_part:
        raise Failure(f"{root.name} is one OCFL object, and not a storage root; {_CURE}.")
    if root.layout is None:
        raise Failure(f"{root.name} does not have the layout that Fedora uses, {HASHED_LAYOUT}; {_CURE}.")
    return root


def require_root_of(repository: Repository, root: StorageRoot, largest_file: int) -> None:
    """Both say when the repository was made. Fedora must have been verified."""
    base = repository.addresses.base
    if not repository.is_modern:
        raise Failure(f"{base} is Fedora 4 or 5, which has no OCFL storage; leave fedora.storage out.")
    folder = root.layout.folder_of(FEDORA_ID) if root.layout else ""
    if not os.path.lexists(f"{root.folder}/{folder}"):
        raise Failure(f"No Fedora has run on {root.name}, which has no object {FEDORA_ID}; {_CURE}.")
    try:
        if root.is_behind_link(folder):
            raise Unreadable("it is behind a symbolic link, which is not followed")
        created = OcflObject(ObjectFiles(root, folder, largest_file)).head().headers(OWN_HEADERS).created_date or ""
    except Unreadable as error:
        raise UnreadableRootObject(
            f"The repository's own object in {root.shown(folder)} cannot be read, because {error}; "
            "check its permissions, or restore it from a backup."
        ) from None
    if created[:19] != repository.created:
        raise Failure(
            f"{root.name} belongs to another repository, made at {created[:19]}Z, "
            f"while the one at {base} was made at {repository.created}Z; {_CURE}."
        )
