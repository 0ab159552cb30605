"""Working out what someone means: a title, a rule, a path, or a URL from Fedora or from the application."""

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from fcrepo_lint.config.typed_paths import candidate_paths_of_url, is_url
from fcrepo_lint.model.lineage import Links
from fcrepo_lint.store import lineages, resources
from fcrepo_lint.store.counts import works
from fcrepo_lint.util import paths
from fcrepo_lint.util.text import storable
from fcrepo_lint.web.backend import Backend

_EXAMPLES = 20
_SEGMENTS_TRIED = 2


class Meaning(NamedTuple):
    """At most one is given."""

    code: str | None = None
    # A resource's path or, outside the repository, its IRI.
    key: str | None = None
    words: str | None = None


def meaning_of(text: str, backend: Backend) -> Meaning:
    if rule := next((each for each in backend.rules if each.is_called(text)), None):
        return Meaning(code=rule.code)
    if re.fullmatch("[A-Z]{3,}[0-9]{3}", text):
        with backend.store.reading() as connection:
            if works.has_rule(connection, text):
                return Meaning(code=text)
    with suppress(paths.BadPath, ValueError):
        if is_url(text) and (key := _key_of_url(text, backend)):
            return Meaning(key=key)
        if text.startswith("/") and (path := backend.meant_path(text)) != text.rstrip("/"):
            return Meaning(words=path)
    return Meaning(words=text or None)


def key_of(text: str, backend: Backend) -> str:
    """Of a work or collection. Raises BadPath if the text can name none."""
    with backend.store.reading() as connection:
        if lineages.names(connection, [text]):
            return text
    with suppress(ValueError):
        if is_url(text.strip()) and (key := _key_of_url(text.strip(), backend)):
            return key
    return backend.meant_path(text)


def _key_of_url(url: str, backend: Backend) -> str | None:
    with backend.store.reading() as connection:
        if outside := lineages.names(connection, [url, re.split("[?#]", url)[0]]):
            return min(outside)
    if candidate_paths_of_url(url.partition("?")[0], backend.every_base):
        return backend.meant_path(url.partition("?")[0])
    for mark, value in _marks_in(url, backend.links):
        text = storable(unquote(value), paths.LONGEST)
        if key := paths.normalise(text) if mark == "path" else _key_with_id(text, backend):
            return key
    return None


def _marks_in(url: str, links: Links) -> Iterator[tuple[str, str]]:
    """What the URL has in place of a template's {path} or {id}, the likeliest first."""
    templates = [each for each in (links.work, links.collection) if each]
    for match in filter(None, (_pattern(each).match(url.partition("://")[2]) for each in templates)):
        yield from sorted(match.groupdict().items(), reverse=True)
    # An application has other addresses for the same work, such as one for each type of work, or for editing it.
    if urlsplit(url).netloc.lower() in (urlsplit(each.partition("{")[0]).netloc.lower() for each in templates):
        segments = [segment for segment in urlsplit(url).path.split("/") if segment]
        yield from (("id", segment) for segment in segments[::-1][:_SEGMENTS_TRIED])


def _pattern(template: str) -> re.Pattern[str]:
    text = re.escape(template.partition("://")[2].rstrip("/")).replace(r"/\{path\}", r"\{path\}")
    for mark, value in (("id", "[^/?#&]+"), ("path", "/[^?#&]*?")):
        text = text.replace(rf"\{{{mark}\}}", f"(?P<{mark}>{value})", 1).replace(rf"\{{{mark}\}}", value)
    return re.compile(text + "/?($|[?#&])", re.IGNORECASE)


def _key_with_id(name: str, backend: Backend) -> str | None:
    with backend.store.reading() as connection:
        if keys := works.keys_ending(connection, name, _EXAMPLES):
            return keys[0]
        # A work with no findings is known only by its whole path, which is likely to be made as the others' are.
        guesses = {_path_like(example, name) for example in works.some_keys(connection, _EXAMPLES)}
        return min(resources.load(connection, guesses), default=None)


def _path_like(example: str, name: str) -> str:
    """/prod/ab/cd/abcd1 and wxyz2 give /prod/wx/yz/wxyz2, and /books/abcd1 gives /books/wxyz2."""
    folder, _, own = example.rpartition("/")
    for pairs in range(4, 0, -1):
        old, new = ("".join(f"/{each[at : at + 2]}" for at in range(0, 2 * pairs, 2)) for each in (own, name))
        if folder.endswith(old):
            return f"{folder.removesuffix(old)}{new}/{name}"
    return f"{folder}/{name}"
