import os
import shutil

import pytest

from devtools.depositor import Depositor
from devtools.fedora import QUICK_START, LocalFedora
from support.proxy import Proxy
from support.servers import FEDORAS, need
from support.site import Site


@pytest.fixture(scope="session")
def servers(tmp_path_factory):
    """Starts each Fedora when a test first asks for it."""
    need(shutil.which(os.environ.get("JAVA", "java")), "Java")
    running = {}

    def fedora(name):
        if name not in running:
            version, *properties = FEDORAS[name]
            running[name] = LocalFedora(
                version, tmp_path_factory.mktemp("fedora"), *QUICK_START, *properties
            ).__enter__()
            Depositor(running[name].url, running[name].major).warm_up()
        return running[name]

    yield fedora
    for each in running.values():
        each.stop()


@pytest.fixture
def fedora(request, servers):
    return servers(request.param)


@pytest.fixture
def site(fedora, tmp_path):
    opened = Site(fedora, tmp_path)
    yield opened
    opened.close()


@pytest.fixture
def proxy(fedora):
    with Proxy(fedora) as server:
        yield server
