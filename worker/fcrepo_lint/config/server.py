"""The [server] table."""

import ipaddress
import re
from typing import Annotated, Any

from pydantic import Field, field_validator

from fcrepo_lint.config.values import Login, Several

_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):([0-9]{1,5})")


class ServerSettings(Login):
    listen: str = "127.0.0.1:9464"
    public: bool = False
    hosts: Annotated[list[str], Several] = Field(default_factory=list)

    @field_validator("listen", mode="before")
    @classmethod
    def _is_an_address(cls, listen: Any) -> str:
        text = "off" if listen is False else str(listen).strip().lower()
        match = _ADDRESS.fullmatch(text)
        if text != "off" and not (match and int(match[3]) < 1 << 16):
            raise ValueError('give a host and a port, such as "127.0.0.1:9464", or "off"')
        return text

    @property
    def address(self) -> tuple[str, int] | None:
        match = _ADDRESS.fullmatch(self.listen)
        return (match[1] or match[2], int(match[3])) if match else None

    @property
    def is_on_loopback(self) -> bool:
        return self.address is not None and is_loopback(self.address[0])

    @property
    def exposure(self) -> str | None:
        """What is wrong, if anyone on the network could read the findings without the operator having said so."""
        if (
            self.address is None
            or self.is_on_loopback
            or self.public
            or (self.password and self.password.get_secret_value())
        ):
            return None
        return (
            f"The page at {self.listen} would be open to the network, and findings can name embargoed material; "
            "set server.username and server.password, or server.public = true."
        )


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
