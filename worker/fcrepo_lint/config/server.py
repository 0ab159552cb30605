"""The [server] table."""

import ipaddress
import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from fcrepo_lint.config.values import Login, Several

_ADDRESS = re.compile(r"(?:\[([0-9A-Fa-f:.]+)\]|([\w.-]+)):([0-9]{1,5})")


def _network(text: str) -> str:
    try:
        return str(ipaddress.ip_network(text.strip(), strict=False))
    except ValueError:
        raise ValueError('give an address or a CIDR, such as "10.0.0.5" or "10.0.0.0/24", and no host name') from None


def _header_name(text: str) -> str:
    # The server drops a header with an underscore in its name.
    if not re.fullmatch("[A-Za-z0-9-]+", text):
        raise ValueError('give the name of a header, in letters, digits and hyphens, such as "X-Remote-User"')
    return text


class ServerSettings(Login):
    listen: str = "127.0.0.1:9464"
    public: bool = False
    hosts: Annotated[list[str], Several] = Field(default_factory=list)
    actions: bool = False
    user_header: Annotated[str, AfterValidator(_header_name)] | None = None
    trusted_proxies: Annotated[list[Annotated[str, AfterValidator(_network)]], Several] = Field(default_factory=list)
    actors: Annotated[list[str], Several] = Field(default_factory=list)

    @field_validator("listen", mode="before")
    @classmethod
    def _is_an_address(cls, listen: Any) -> str:
        text = "off" if listen is False else str(listen).strip().lower()
        match = _ADDRESS.fullmatch(text)
        if text != "off" and not (match and int(match[3]) < 1 << 16):
            raise ValueError('give a host and a port, such as "127.0.0.1:9464", or "off"')
        return text

    @model_validator(mode="after")
    def _can_tell_who_acts(self) -> Self:
        if self.actions and not self.has_login and not (self.user_header and self.trusted_proxies):
            raise ValueError(
                "server.actions is on, but the page cannot tell who is acting; "
                "set server.username and server.password, or server.user_header and server.trusted_proxies"
            )
        return self

    @property
    def has_login(self) -> bool:
        return bool(self.username and self.password and self.password.get_secret_value())

    def trusts(self, peer: str) -> bool:
        """Whether the address at the other end of a connection is a trusted proxy's."""
        try:
            address = ipaddress.ip_address(peer)
        except ValueError:
            return False
        forms = {address, getattr(address, "ipv4_mapped", None) or address}
        return any(form in ipaddress.ip_network(each) for form in forms for each in self.trusted_proxies)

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
        if self.address is None or self.is_on_loopback or self.public or self.has_login:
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
