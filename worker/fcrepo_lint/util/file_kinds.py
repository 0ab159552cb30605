"""Recognizing files that were given by mistake. Each result is a phrase to follow the file's name."""

import re

_UNPACK = "unpack it, and give what is in it"
_SIGNATURES = {
    rb"PK\x03\x04.{26}(\[Content_Types\]\.xml|_rels/|docProps/|xl/|word/|mimetype)|\xd0\xcf\x11\xe0": (
        "is a spreadsheet or another office document; save it as plain text or CSV"
    ),
    rb"PK(\x03\x04|\x05\x06)": f"is a zip archive; {_UNPACK}",
    rb".{257}ustar(\x00|  \x00)": f"is a tar archive; {_UNPACK}",
    rb"7z\xbc\xaf": f"is a 7-Zip archive; {_UNPACK}",
    rb"BZh[1-9]1AY&SY": f"is compressed with bzip2; {_UNPACK}",
    rb"\xfd7zXZ": f"is compressed with xz; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"is compressed with zstd; {_UNPACK}",
    rb"%PDF-": "is a PDF; give its description instead",
    rb"\{\\rtf": "is rich text; save it as plain text",
}
_HTTP_STATUS = re.compile(r"\s*HTTP/\d(\.\d)? \d{3}\b")
_SPARQL = re.compile(
    r"(?:\s|#.*|@?(?:PREFIX\s+[^\s<]*|BASE)\s*<[^>]*>(?:\s*\.)?)*+"
    r"(?:(?P<update>INSERT|DELETE|WITH|LOAD|CLEAR|DROP)|SELECT|CONSTRUCT|ASK|DESCRIBE)[\s{<*?]",
    re.IGNORECASE,
)


def fault_in_bytes(data: bytes) -> str | None:
    return next((fault for mark, fault in _SIGNATURES.items() if re.match(mark, data, re.DOTALL)), None)


def fault_in_text(text: str) -> str | None:
    if _HTTP_STATUS.match(text):
        return "starts with HTTP headers, as the output of `curl -i` does; download it again without -i"
    if not (sparql := _SPARQL.match(text)):
        return None
    if sparql["update"]:
        return "is a SPARQL update, which describes a change and not a resource; check the resource after the change"
    return "is a SPARQL query; give its results instead"
