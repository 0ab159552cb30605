"""One of the scripts/local-* servers as a child process."""

import os
import signal
import socket
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import requests

from devtools.processes import end, wait_for

_SCRIPTS = Path(__file__).parents[1]


class LocalServer(ABC):
    """It can be started again on the same ports and data."""

    stop_signal = signal.SIGTERM

    def __init__(self, script: str, folder: Path, arguments: Sequence[str] = (), **environment: object) -> None:
        self.folder, self._script, self._arguments = folder, script, arguments
        self._environment = {name: str(value) for name, value in environment.items()} | {"DATA_DIR": str(folder)}
        self.process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @abstractmethod
    def is_ready(self) -> bool: ...

    def start(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        command = [str(_SCRIPTS / self._script), *self._arguments]
        with (self.folder / "server.log").open("ab") as log:
            self.process = subprocess.Popen(
                command, env=os.environ | self._environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        wait_for(self._has_started, lambda: f"{self._script}, whose log ends:\n{self._log_tail()}", seconds=240)

    def stop(self) -> None:
        if self.process:
            self.process.send_signal(self.stop_signal)
            end(self.process)

    def _has_started(self) -> bool:
        if self.process and self.process.poll() is not None:
            raise RuntimeError(f"scripts/{self._script} did not start. Its log ends:\n{self._log_tail()}")
        return self.is_ready()

    def _log_tail(self) -> str:
        return "\n".join((self.folder / "server.log").read_text(errors="replace").splitlines()[-15:])


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def answers(url: str, login: tuple[str, str] | None = None) -> bool:
    try:
        with requests.Session() as session:
            session.trust_env = False
            return session.get(url, auth=login, timeout=10).ok
    except requests.RequestException:
        return False
