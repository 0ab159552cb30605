"""A stock Fedora, with its own broker, as a child process."""

from pathlib import Path

from devtools.processes import free_port
from devtools.server import LocalServer, answers

LOGIN = ("fedoraAdmin", "fedoraAdmin")
# A server that lives for minutes starts much sooner without the optimising compiler, the checking of its classes,
# and the collections that a small first heap would need.
QUICK_START = (
    "-XX:TieredStopAtLevel=1",
    "-XX:+UseSerialGC",
    "-XX:+UnlockDiagnosticVMOptions",
    "-XX:-BytecodeVerificationRemote",
    "-Xms256m",
    "-XX:MetaspaceSize=200m",
)


class LocalFedora(LocalServer):
    def __init__(self, version: str, folder: Path, *properties: str) -> None:
        self.version, self.major = version, int(version.partition(".")[0])
        self.http_port, self.stomp_port, self.external_port = free_port(), free_port(), free_port()
        self.url = f"http://127.0.0.1:{self.http_port}/fcrepo/rest"
        self.broker_url = f"stomp://127.0.0.1:{self.stomp_port}"
        ports = {"HTTP_PORT": self.http_port, "STOMP_PORT": self.stomp_port, "EXTERNAL_PORT": self.external_port}
        super().__init__("local-fedora", folder, properties, FEDORA_VERSION=version, **ports)

    def is_ready(self) -> bool:
        return answers(self.url, LOGIN)
