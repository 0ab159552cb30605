"""Imports the product once, and forks a process for each command that `support.commands` asks for.

A request is four descriptors: a socket, and the command's three standard streams. The socket brings the arguments,
folder and environment as a line of JSON, and takes back the process's id and then its exit status, a line each.
"""

import gc
import importlib
import json
import os
import pkgutil
import signal
import socket
import sys
import time
from contextlib import suppress

# What the product and its libraries import only when they first need it.
_LATE_IMPORTS = ("sqlalchemy.dialects.sqlite", "sqlalchemy.dialects.postgresql", "psycopg", "rich.progress")


def import_everything():
    import fcrepo_lint
    from fcrepo_lint.config.settings import RulesSettings
    from fcrepo_lint.lint.linter import Linter

    modules = [module.name for module in pkgutil.walk_packages(fcrepo_lint.__path__, "fcrepo_lint.")]
    for name in [*modules, *_LATE_IMPORTS]:
        # A module that cannot be imported fails the command that needs it, as it would without this server.
        with suppress(Exception):
            if not name.endswith("__main__"):
                importlib.import_module(name)
    with suppress(Exception):
        Linter(RulesSettings())
    gc.freeze()


def serve(requests):
    """Returns only in a process that is to run a command."""
    while descriptors := socket.recv_fds(requests, 1, 4)[1]:
        if os.fork() == 0:
            requests.close()
            return supervise(*descriptors)
        close_all(descriptors)
        reap()
    reap()
    sys.exit()


def reap():
    with suppress(ChildProcessError):
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass


def supervise(channel, *streams):
    with open(channel, closefd=False) as lines:
        request = json.loads(lines.readline())
    if (pid := os.fork()) == 0:
        os.close(channel)
        return take_over(streams, **request)
    close_all(streams)
    with suppress(OSError):
        os.write(channel, b"%d\n" % pid)
        os.write(channel, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    os._exit(0)


def take_over(streams, command, cwd, env):
    for number, stream in enumerate(streams):
        os.dup2(stream, number)
    close_all(streams)
    os.chdir(cwd)
    # The product sets some variables as it is imported.
    added = {name: value for name, value in os.environ.items() if name not in _FIRST_ENVIRONMENT}
    os.environ.clear()
    os.environ.update(added | env)
    time.tzset()
    # As in a terminal. A shell's background job, which the tests may be, starts with it ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    sys.argv = command


def close_all(descriptors):
    for descriptor in descriptors:
        os.close(descriptor)


if __name__ == "__main__":
    _FIRST_ENVIRONMENT = set(os.environ)
    import_everything()
    serve(socket.socket(fileno=int(sys.argv[1])))

    from fcrepo_lint.cli.app import main

    main()
