"""The one place where a user's file becomes text."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class NotText(ValueError):
    """Its text follows the file's name in a sentence."""


def decode(data: bytes) -> str:
    """UTF-8, or UTF-16 or -32 as Windows saves them, with every kind of line end made a line feed."""
    encoding = _encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise NotText(f"is not {encoding.removesuffix('-sig').upper()} at line {line}") from None
    return with_line_feeds(text)


def with_line_feeds(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of the first characters, which are ASCII in all our formats.
    if len(data) >= 4 and data[1:4:2] == b"\0\0" and b"\0" not in data[0:4:2]:
        return "utf-16-le"
    if len(data) >= 4 and data[0:4:2] == b"\0\0" and b"\0" not in data[1:4:2]:
        return "utf-16-be"
    return "utf-8-sig"
