"""How content is checked. It stands alone because --help needs it, and must not wait for the RDF libraries."""

from enum import StrEnum


class ContentMode(StrEnum):
    OFF = "off"
    DOWNLOAD = "download"
    FIXITY = "fixity"
