"""A running Fedora's storage root, and comparing what `check` finds there with what it finds over HTTP."""

import json
import os
import shutil
from pathlib import Path

from devtools.ocfl_root import object_folder


def root_of(fedora):
    return Path(fedora.folder) / "home/data/ocfl-root"


def snapshot(fedora, folder, under=""):
    """While nothing writes. Given a path, it copies only the objects at or under that, and the repository's own."""
    root = root_of(fedora)

    def left_out(at, names):
        if len(Path(at).relative_to(root).parts) != 3 or not under:
            return []
        return [
            name for name in names if not _is_under(Path(at, name), under) and Path(at, name) != object_folder(root, "")
        ]

    return Path(shutil.copytree(root, folder, ignore=left_out, copy_function=_copy))


def _is_under(folder, path):
    identifier = json.loads((folder / "inventory.json").read_text())["id"]
    return f"{identifier}/".startswith(f"info:fedora{path}/")


def _copy(source, target):
    Path(target).write_bytes(Path(source).read_bytes())


def findings_by_id(result):
    assert result.returncode in (0, 1), result.stderr
    return {finding["id"]: finding for finding in json.loads(result.stdout)}


def everything_in(folder):
    """To show that nothing was written."""
    found = (Path(at, name) for at, folders, names in os.walk(folder) for name in (*folders, *names))
    return {path: (path.lstat().st_mtime_ns, path.lstat().st_size) for path in found}
