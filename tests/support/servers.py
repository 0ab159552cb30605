"""Which real servers a test runs against."""

import os

import pytest

from devtools.processes import free_port
from devtools.server import LocalServer, answers

FEDORAS = {
    "6": ["6.1.0"],
    "6-manual-versions": ["6.1.0", "-Dfcrepo.autoversioning.enabled=false"],
    # For tests that cover a whole repository, and so need a small one.
    "6-small": ["6.1.0"],
    "5": ["5.0.2"],
    "4": ["4.7.5"],
}


def on(*names):
    """The tests of one server run in one process, one after another."""
    marks = {name: [pytest.mark.servers, pytest.mark.xdist_group(f"fedora-{name}")] for name in names}
    return pytest.mark.parametrize("fedora", [pytest.param(name, marks=marks[name]) for name in names], indirect=True)


on_every_fedora = on("6", "5", "4")
# For behaviour that does not depend on the version. The two 6s share that load.
on_one_fedora = on("6-manual-versions")


def need(is_there, what):
    if not is_there:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{what} is not installed.")


class LocalOpenSearch(LocalServer):
    def __init__(self, folder):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        super().__init__("local-opensearch", folder, HTTP_PORT=port)

    def is_ready(self):
        return answers(f"{self.url}/_cluster/health?wait_for_status=yellow&timeout=1s")
