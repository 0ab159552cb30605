"""The real command as a child process, with a folder of its own."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any, Self

from devtools.fedora import LOGIN, LocalFedora
from devtools.processes import end, wait_for

COMMAND = str(Path(sys.executable).with_name("fcrepo-lint"))


def clean_environment() -> dict[str, str]:
    """Without the user's own settings, which would win over the file that we write."""
    return {name: value for name, value in os.environ.items() if not name.startswith("FCREPO_LINT_")}


def as_toml(tables: dict[str, Any]) -> str:
    def value(item: Any) -> str:
        if isinstance(item, dict):
            return "{ " + ", ".join(f"{json.dumps(key)} = {value(each)}" for key, each in item.items()) + " }"
        return json.dumps(item)

    sections = [
        (f"[[{name}]]" if isinstance(content, list) else f"[{name}]")
        + "".join(f"\n{key} = {value(item)}" for key, item in table.items() if item is not None)
        for name, content in tables.items()
        for table in (content if isinstance(content, list) else [content])
    ]
    return "\n\n".join(sections) + "\n"


def read_json_lines(file: Path) -> list[dict[str, Any]]:
    """Whole lines only, since the file may be being written."""
    return [json.loads(line) for line in file.read_text().split("\n")[:-1]] if file.exists() else []


class Launcher:
    """Starts the installed command. The tests put a quicker one in its place."""

    def spawn(
        self, command: list[str], *, cwd: Path, env: dict[str, str], stderr: IO[bytes]
    ) -> subprocess.Popen[bytes]:
        nothing = subprocess.DEVNULL
        return subprocess.Popen(command, cwd=cwd, env=env, stdin=nothing, stdout=nothing, stderr=stderr)

    def run(
        self, command: list[str], *, cwd: Path, env: dict[str, str], stdin: str, timeout: float
    ) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command, cwd=cwd, env=env, input=stdin, capture_output=True, text=True, timeout=timeout, check=False
        )


class LocalWorker:
    launcher = Launcher()

    def __init__(self, fedora: LocalFedora, folder: Path, /, **tables: Any) -> None:
        self.folder, self.config = folder, folder / "fcrepo-lint.toml"
        self.process: subprocess.Popen[bytes] | None = None
        self.settings: dict[str, Any] = {
            "fedora": {"url": fedora.url, "username": LOGIN[0], "password": LOGIN[1]},
            "broker": {"url": fedora.broker_url},
            "timing": {"sweep": "off"},
            "server": {"listen": "off"},
            "sinks": [{"type": "file", "path": "findings.jsonl"}],
        }
        folder.mkdir(parents=True, exist_ok=True)
        self.configure(**tables)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def configure(self, **tables: Any) -> None:
        for name, table in tables.items():
            self.settings[name] = table if isinstance(table, list) else self.settings.get(name, {}) | table
        self.config.write_text(as_toml(self.settings))

    def start(self, *, wait: bool = True) -> Self:
        readies = len(self.logged("worker.ready"))
        self.process = self.spawn("run")
        if wait:
            self.wait_for(lambda: len(self.logged("worker.ready")) > readies)
        return self

    def wait_for(self, condition: Callable[[], object]) -> None:
        """Gives up as soon as the worker has ended."""

        def is_met() -> bool:
            has_ended = self.process is None or self.process.poll() is not None
            if not (result := condition()) and has_ended:
                raise RuntimeError(f"The worker has ended. Its log says:\n{self.log_text()}")
            return bool(result)

        wait_for(is_met, lambda: f"the worker:\n{self.log_text()}")

    def stop(self) -> int | None:
        return end(self.process) if self.process else None

    def spawn(self, *arguments: str) -> subprocess.Popen[bytes]:
        with (self.folder / f"{arguments[0]}.log").open("ab") as log:
            return self.launcher.spawn([COMMAND, *arguments], cwd=self.folder, env=clean_environment(), stderr=log)

    def command(self, *arguments: str, stdin: str = "") -> subprocess.CompletedProcess[str]:
        command = [COMMAND, *arguments]
        return self.launcher.run(command, cwd=self.folder, env=clean_environment(), stdin=stdin, timeout=600)

    def notices(self) -> list[dict[str, Any]]:
        return read_json_lines(self.folder / "findings.jsonl")

    def log_text(self) -> str:
        log = self.folder / "run.log"
        return log.read_text() if log.exists() else ""

    def logged(self, event: str) -> list[dict[str, Any]]:
        lines = (
            line
            for line in self.log_text().split("\n")[:-1]
            if re.fullmatch(r'\{".*"\}', line) and line.count('"event": ') == 1
        )
        return [entry for entry in map(json.loads, lines) if entry["event"] == event]
