"""The command as a real process, without the second that its imports take: it is forked from `support.fork_server`.

TEST_COMMANDS=installed starts the installed command each time instead.
"""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryFile

from devtools.worker import Launcher, clean_environment

# Python reads these as it starts, so a test that sets one needs a new interpreter.
_START_UP_VARIABLES = ("PYTHON", "LANG", "LC_")


class ForkingLauncher(Launcher):
    def __init__(self):
        self._lock, self._server, self._requests = threading.Lock(), None, None
        self._environment = clean_environment()

    def close(self):
        if self._server:
            self._requests.close()
            self._server.wait(60)

    def spawn(self, command, *, cwd, env, stderr):
        if not self._can_fork(env):
            return super().spawn(command, cwd=cwd, env=env, stderr=stderr)
        with Path(os.devnull).open("r+b") as nothing:
            return self._fork(command, cwd, env, [nothing, nothing, stderr])

    def run(self, command, *, cwd, env, stdin, timeout):
        if not self._can_fork(env):
            return super().run(command, cwd=cwd, env=env, stdin=stdin, timeout=timeout)
        with ExitStack() as stack:
            outputs = [stack.enter_context(TemporaryFile("w+")) for _ in range(2)]
            with _pipe_of(stdin.encode()) as pipe:
                process = self._fork(command, cwd, env, [pipe, *outputs])
            stack.callback(process.kill)
            status = process.wait(timeout)
            for output in outputs:
                output.seek(0)
            return subprocess.CompletedProcess(command, status, *(output.read() for output in outputs))

    def _can_fork(self, env):
        names = (name for name in env | self._environment if name.startswith(_START_UP_VARIABLES))
        is_wanted = os.environ.get("TEST_COMMANDS") != "installed" and sys.platform == "linux"
        return is_wanted and all(env.get(name) == self._environment.get(name) for name in names)

    def _fork(self, command, cwd, env, streams):
        ours, theirs = socket.socketpair()
        with self._lock, theirs:
            if not self._server:
                self._start_server()
            socket.send_fds(self._requests, [b"."], [each.fileno() for each in (theirs, *streams)])
        request = {"command": list(map(os.fspath, command)), "cwd": str(cwd), "env": env}
        ours.sendall(json.dumps(request, default=os.fspath).encode() + b"\n")
        return ForkedProcess(command, ours)

    def _start_server(self):
        self._requests, theirs = socket.socketpair()
        with theirs:
            self._server = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("fork_server.py"), str(theirs.fileno())],
                env=self._environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
            )
        self._server.stdin.close()


class ForkedProcess:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, command, channel):
        self.args, self.returncode = command, None
        with channel:
            self._replies = channel.makefile("rb", buffering=0)
        self.pid = self._next_number()

    def poll(self):
        with suppress(subprocess.TimeoutExpired):
            return self.wait(0)

    def wait(self, timeout=None):
        if self.returncode is None:
            if not select.select([self._replies], [], [], timeout)[0]:
                raise subprocess.TimeoutExpired(self.args, timeout)
            self.returncode = self._next_number()
            self._replies.close()
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def terminate(self):
        self.send_signal(signal.SIGTERM)

    def kill(self):
        self.send_signal(signal.SIGKILL)

    def _next_number(self):
        line = self._replies.readline()
        assert line, "The fork server has ended; TEST_COMMANDS=installed runs the tests without it."
        return int(line)


def _pipe_of(content):
    """A pipe, as a shell would give: a command must not need to seek in it."""
    reading, writing = os.pipe()

    def write():
        with suppress(BrokenPipeError), os.fdopen(writing, "wb") as pipe:
            pipe.write(content)

    threading.Thread(target=write, daemon=True).start()
    return os.fdopen(reading, "rb")
