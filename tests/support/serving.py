"""The real worker's web server on a store that a test fills, with no Fedora or broker."""

from types import SimpleNamespace

import requests

from devtools.processes import free_port
from devtools.worker import LocalWorker


class Served(LocalWorker):
    def __init__(self, folder, store_url, host="127.0.0.1", **server):
        nowhere = SimpleNamespace(
            url=f"http://127.0.0.1:{free_port()}/rest", broker_url=f"stomp://127.0.0.1:{free_port()}"
        )
        listen = f"{host}:{free_port()}"
        self.url = f"http://{listen}"
        super().__init__(nowhere, folder, store={"url": store_url}, server={"listen": listen, **server})

    def __enter__(self):
        self.start(wait=False)
        try:
            self.wait_for(lambda: self.logged("broker.unavailable") and self.logged("fedora.unavailable"))
        except BaseException:
            self.stop()
            raise
        return self

    def get(self, path, **options):
        return requests.get(self.url + path, timeout=60, **options)
