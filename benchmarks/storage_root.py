"""A storage root of any size, written directly, and the bare reader that `check` is measured against.

python -m benchmarks.storage_root write FOLDER RESOURCES
python -m benchmarks.storage_root read FOLDER
"""

import json
import os
import sys
import time
from pathlib import Path

import pyoxigraph


def write_root(folder: Path, resources: int) -> None:
    """Sets of three files, as the other benchmarks deposit them, with a thousand sets to a container."""
    from benchmarks.bench import FILE, RESOURCES_A_SET
    from devtools.ocfl_root import RootWriter, n_triples

    writer, described = RootWriter(folder), n_triples("/PATH", FILE)
    for number in range(resources // RESOURCES_A_SET):
        if number % 1000 == 0:
            writer.container(f"/{number // 1000}")
        writer.file_set(path := f"/{number // 1000}/{number}")
        for name in "abc":
            file = f"{path}/files/{name}"
            writer.file(file, triples=described.replace("/PATH", file), content=file.encode())


def read_root(folder: str) -> int:
    """It parses each inventory, and the headers and triples of the newest version. It checks and keeps nothing."""
    count = 0
    for at, folders, names in os.walk(folder):
        if "inventory.json" in names:
            folders.clear()
            count += 1
            inventory = json.loads(_bytes_of(f"{at}/inventory.json"))
            for digest, (name, *_) in inventory["versions"][inventory["head"]]["state"].items():
                if name.startswith(".fcrepo/"):
                    json.loads(_bytes_of(f"{at}/{inventory['manifest'][digest][0]}"))
                elif name.endswith(".nt"):
                    triples = _bytes_of(f"{at}/{inventory['manifest'][digest][0]}")
                    list(pyoxigraph.parse(triples, pyoxigraph.RdfFormat.N_TRIPLES))
    return count


def _bytes_of(file: str) -> bytes:
    with open(file, "rb") as stream:  # noqa: PTH123 (a Path would slow the reader, and flatter the product)
        return stream.read()


if __name__ == "__main__":
    began = time.monotonic()
    if sys.argv[1] == "write":
        write_root(Path(sys.argv[2]), int(sys.argv[3]))
    else:
        print(read_root(sys.argv[2]), time.monotonic() - began)
