"""Finding the line on which each subject first appears, in Turtle, TriG, N-Triples and N-Quads."""

import re
from contextlib import suppress
from urllib.parse import urljoin

from fcrepo_lint.rdf import turtle_syntax


def subject_lines(text: str, base: str) -> dict[str, int]:
    lines: dict[str, int] = {}
    prefixes: dict[str, str] = {}
    line, counted_to, is_at_start = 1, 0, True
    tokens = turtle_syntax.tokens(text)
    for token in tokens:
        word = token[0]
        if word in ".{}" or not is_at_start:
            is_at_start = word in ".{}"
        elif word.lower().removeprefix("@") == "prefix":
            name = next(tokens)[0]
            prefixes[name.removesuffix(":")] = _resolved(next(tokens)[0], base)
        elif word.lower().removeprefix("@") == "base":
            base = _resolved(next(tokens)[0], base)
        else:
            line, counted_to, is_at_start = line + text.count("\n", counted_to, token.start()), token.start(), False
            prefix, _, local = word.partition(":")
            iri = _resolved(word, base) if word[0] == "<" else prefixes.get(prefix, "") + local.replace("\\", "")
            lines.setdefault(iri.removesuffix("/fcr:metadata").replace(" ", "%20"), line)
    return lines


def _resolved(bracketed: str, base: str) -> str:
    iri = re.sub(r"\\u(\w{4})|\\U(\w{8})", lambda escape: chr(int(escape[1] or escape[2], 16)), bracketed[1:-1])
    with suppress(ValueError):
        # urljoin drops an empty fragment, which a namespace needs.
        return iri if "://" in iri else urljoin(base, iri).removesuffix("#") + "#" * iri.endswith("#")
    return iri
