"""Checking XML for dangerous entities and deep nesting before an RDF parser reads it."""

import re
from xml.parsers import expat

_REFERENCE = re.compile(r"&([^&;#\s]+);")
_LONGEST_ENTITY = 64 * 1024


class _Unsafe(Exception):
    pass


def xml_fault(text: str, deepest: int, largest: int) -> str | None:
    """Returns "line: what is wrong; what to do", or None if the XML is safe."""
    guard, parser = _Guard(text, deepest, largest), expat.ParserCreate()
    parser.EntityDeclHandler, parser.EndDoctypeDeclHandler = guard.declare, guard.end_declarations
    parser.StartElementHandler, parser.EndElementHandler = lambda *_: guard.descend(1), lambda *_: guard.descend(-1)
    try:
        parser.Parse(text, True)
    except _Unsafe as fault:
        return f"{parser.CurrentLineNumber}: {fault}"
    except expat.ExpatError as error:
        return f"{error.lineno}: this is not valid XML ({expat.ErrorString(error.code)}); mend that line"
    return None


class _Guard:
    def __init__(self, text: str, deepest: int, largest: int) -> None:
        self._text, self._deepest, self._largest = text, deepest, largest
        self._lengths: dict[str, int] = {}
        self._depth = 0

    def declare(self, name: str, _: bool, value: str | None, *__: str | None) -> None:
        if value is None:
            raise _Unsafe(f"the entity {name} names something outside the file, which is never fetched; write it in")
        self._lengths[name] = self._expanded_length(value)
        if self._lengths[name] > _LONGEST_ENTITY:
            raise _Unsafe(f"the entity {name} expands to over {_LONGEST_ENTITY:,} characters; remove it")

    def end_declarations(self) -> None:
        if self._lengths and self._expanded_length(self._text) > self._largest:
            raise _Unsafe(f"its entities expand to over {self._largest:,} characters; raise limits.file_size")

    def descend(self, step: int) -> None:
        self._depth += step
        if self._depth > self._deepest:
            raise _Unsafe(f"it is nested over {self._deepest} deep; raise limits.nesting")

    def _expanded_length(self, text: str) -> int:
        return len(text) + sum(self._lengths.get(name[1], 0) for name in _REFERENCE.finditer(text))
