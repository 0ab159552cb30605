"""Ports, waiting, and ending what we started."""

import random
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")


def free_port() -> int:
    """From below the range that outgoing connections draw on, so that none takes it while a server starts."""
    for _ in range(1000):
        port = random.SystemRandom().randrange(20000, 32000)
        with socket.socket() as probe, suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port
    raise RuntimeError("No port is free.")


def wait_for(condition: Callable[[], T | None], what: str | Callable[[], str], seconds: float = 60) -> T:
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds:g} s for {what if isinstance(what, str) else what()}")
        time.sleep(0.05)
    return result


def end(process: subprocess.Popen[bytes], seconds: float = 20) -> int:
    """SIGTERM, and SIGKILL if that is not enough."""
    process.terminate()
    try:
        return process.wait(seconds)
    except subprocess.TimeoutExpired:
        process.kill()
        return process.wait()
