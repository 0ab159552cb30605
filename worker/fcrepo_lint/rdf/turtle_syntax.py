"""A Turtle tokenizer, for finding where statements end and where punctuation is wrong or missing."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import pyoxigraph

from fcrepo_lint.rdf.vocabulary import PREFIXES

_TOKEN = re.compile(
    r"""\#[^\n]*
    | \"\"\"(?:[^"\\]|\\.|"(?!""))*+\"\"\" | '''(?:[^'\\]|\\.|'(?!''))*+''' | "(?:[^"\\]|\\.)*+" | '(?:[^'\\]|\\.)*+'
    | <[^>]*> | (?:\.*(?:[^\s<>"'\#,;()\[\]{}.\\]|\\.))++ | [.,;{}\[\]()]""",
    re.VERBOSE | re.DOTALL,
)
_MARKS = {".": "full stop", ";": "semicolon", ",": "comma"}
_PREDICATE = re.compile(rf"a$|({'|'.join(PREFIXES)}):[a-z]")
# Each guess is tried by parsing the file again. A larger one was not written by hand.
_LARGEST = 2 << 20
# A wrong mark makes the parser take the next terms for something else, and it notices within a few.
_TOKENS_BACK = 4


class PunctuationError(NamedTuple):
    line: int
    cause: str
    advice: str


def tokens(text: str) -> Iterator[re.Match[str]]:
    return (token for token in _TOKEN.finditer(text) if token[0][0] != "#")


def find_punctuation_error(text: str, base: str, error: SyntaxError) -> PunctuationError | None:
    """The wrong or missing mark behind an error, which the parser notices only some way further on."""
    if len(text) > _LARGEST or not error.lineno or not error.offset:
        return None
    noticed_at = sum(len(line) + 1 for line in text.split("\n")[: error.lineno - 1]) + error.offset - 1
    every = list(tokens(text))
    read = [token for token in every if token.start() <= noticed_at]
    if read and read[-1][0] == ".":  # Within brackets, the parser stops at the full stop itself.
        read = every[: len(read) + 1]
    for at in reversed(range(max(1, len(read) - _TOKENS_BACK), len(read))):
        before, after = read[at - 1], read[at]
        is_wrong_mark = before[0] in _MARKS
        if after[0] in _MARKS or not (is_wrong_mark or "\n" in text[before.end() : after.start()]):
            continue
        mark = ";" if _continues_subject(text, read[: at - 1], after) else "."
        mended = text[: before.start() if is_wrong_mark else before.end()] + f" {mark}" + text[before.end() :]
        if mark != before[0] and _parses_through(mended, base, error.lineno):
            return _error_at(text, before, mark)
    return None


def _continues_subject(text: str, earlier: list[re.Match[str]], token: re.Match[str]) -> bool:
    """Whether the writer meant the token as one more property of the last subject."""
    starts = [at + 1 for at, each in enumerate(earlier[:-1]) if each[0] == "."]
    subject = earlier[starts[-1] if starts else 0] if earlier else token
    return bool(_PREDICATE.match(token[0])) or _column(text, token) > _column(text, subject)


def _parses_through(text: str, base: str, line: int) -> bool:
    try:
        list(pyoxigraph.parse(text, pyoxigraph.RdfFormat.TRIG, base_iri=base, lenient=True))
    except SyntaxError as error:
        return (error.lineno or 0) > line
    return True


def _error_at(text: str, token: re.Match[str], mark: str) -> PunctuationError:
    line = text.count("\n", 0, token.end()) + 1
    sequel = "another property of the same subject follows" if mark == ";" else "a new subject follows"
    if name := _MARKS.get(token[0]):
        cause = f"{sequel} the {name} at column {_column(text, token)}"
        return PunctuationError(line, cause, f'put "{mark}" in place of the {name}')
    return PunctuationError(line, sequel, f'end that line with "{mark}"')


def _column(text: str, token: re.Match[str]) -> int:
    return token.start() - text.rfind("\n", 0, token.start())
