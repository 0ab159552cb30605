"""A stock Fedora, with its own broker, as a child process."""

import os
import subprocess
from pathlib import Path
from typing import Self

import requests

from devtools.processes import end, free_port, wait_for

LOGIN = ("fedoraAdmin", "fedoraAdmin")
# A server that lives for minutes starts twice as fast without the optimising compiler.
QUICK_START = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
_SCRIPT = Path(__file__).parents[1] / "local-fedora"


class LocalFedora:
    def __init__(self, version: str, folder: Path, *properties: str) -> None:
        self.version, self.major = version, int(version.partition(".")[0])
        self.http_port, self.stomp_port, self.external_port = free_port(), free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.http_port}/fcrepo/rest"
        self.broker_url = f"stomp://127.0.0.1:{self.stomp_port}"
        self._folder, self._properties = folder, properties
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.stop()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        settings = {
            "FEDORA_VERSION": self.version,
            "HTTP_PORT": str(self.http_port),
            "STOMP_PORT": str(self.stomp_port),
            "EXTERNAL_PORT": str(self.external_port),
            "DATA_DIR": str(self._folder),
        }
        with (self._folder / "fedora.log").open("ab") as log:
            self._process = subprocess.Popen(
                [_SCRIPT, *self._properties],
                env=os.environ | settings,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        wait_for(self._answers, lambda: f"Fedora {self.version}, whose log ends:\n{self._log_tail()}", seconds=240)

    def stop(self) -> None:
        if self._process:
            end(self._process)

    def _answers(self) -> bool:
        if self._process and self._process.poll() is not None:
            raise RuntimeError(f"Fedora did not start; it needs Java 17. Its log ends:\n{self._log_tail()}")
        try:
            with requests.Session() as session:
                session.trust_env = False
                return session.get(self.url, auth=LOGIN, timeout=10).ok
        except requests.RequestException:
            return False

    def _log_tail(self) -> str:
        return "\n".join((self._folder / "fedora.log").read_text(errors="replace").splitlines()[-15:])
