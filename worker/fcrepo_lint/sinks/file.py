"""A file of JSON lines."""

import os
from collections.abc import Iterable
from pathlib import Path

from fcrepo_lint.config.sinks import FileSinkSettings
from fcrepo_lint.model.findings import Notice
from fcrepo_lint.sinks.base import SinkDown


class FileSink:
    batch_size: int | None = 500

    def __init__(self, settings: FileSinkSettings) -> None:
        self._path = settings.path

    def send(self, notices: Iterable[Notice]) -> None:
        lines = "".join(notice.as_line() + "\n" for notice in notices)
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            # Opened for each batch, so that it can be rotated at any time without a signal.
            with self._path.open("ab") as file:
                file.write((("\n" if _ends_mid_line(self._path) else "") + lines).encode())
                file.flush()
                if self._path.is_file():
                    os.fsync(file.fileno())
        except OSError as error:
            raise SinkDown(
                f"Cannot write {self._path} ({error.strerror}); check its permissions and free space."
            ) from None


def _ends_mid_line(path: Path) -> bool:
    """Whether a crash or a full disk left an unfinished last line. The next notice must not be joined to it."""
    if not path.is_file() or not path.stat().st_size or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read() != b"\n"
