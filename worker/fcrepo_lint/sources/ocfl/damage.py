"""What can still be learnt of an object that cannot be read: its name, and which resources it may speak of.

Nothing is judged by it. It only narrows down which findings elsewhere the object might have explained.
"""

import json
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass

from fcrepo_lint.rdf.vocabulary import LDP
from fcrepo_lint.sources.ocfl.objects import OWN_HEADERS, ObjectFiles, State, Unreadable
from fcrepo_lint.sources.ocfl.records import Names, path_of
from fcrepo_lint.sources.ocfl.triples import UnreadableTriples, served_iri

_ID = re.compile(rb'"id" *: *("info:fedora(?:[^"\\]|\\.)*")')
_INTERNAL = re.compile(r"<(info:fedora[^>]*)>")
# Valkyrie names a binary in a literal.
_IN_TEXT = re.compile(r'"(?:fedora|https?)://[^"]*?/rest(/[^"]*?)(?:/fcr:[^"]*)?"')
_TRIPLES = ("fcr-container.nt", "~fcr-desc.nt")


@dataclass(frozen=True, kw_only=True, slots=True)
class Damage:
    folder: str
    # Words that follow "because".
    reason: str
    path: str | None = None
    # The paths that any version of its triples names. Null if it might name any.
    mentions: Collection[str] | None = None
    may_imply_links: bool = True
    is_foreign: bool = False


def damage_in(files: ObjectFiles, path: str | None, error: Unreadable, names: Names, head: State | None) -> Damage:
    """`path` and `head` are null if its inventory did not give them."""
    everything = sorted(files.every_name())
    texts = None if isinstance(error, UnreadableTriples) else _triples_in(files, everything, head)
    return Damage(
        folder=files.folder,
        reason=str(error),
        path=path or next(_stated_paths(files, everything), None),
        mentions=None if texts is None else sorted({each for text in texts for each in _named_in(text, names)}),
        may_imply_links=texts is None or any(LDP.membershipResource in text for text in texts),
    )


def _triples_in(files: ObjectFiles, everything: list[str], head: State | None) -> list[str] | None:
    """Null if any of the present ones is lost, since earlier versions do not show what those name."""
    try:
        present = [head.file_of(name) for name in head.digests if name.endswith(_TRIPLES)] if head else []
        found = [name for name in everything if name.endswith(_TRIPLES)]
        return [files.read(name).decode() for name in dict.fromkeys([*present, *found])] or None
    except (Unreadable, UnicodeError):
        return None


def _named_in(text: str, names: Names) -> Iterator[str]:
    for iri in _INTERNAL.findall(text):
        yield from names.candidate_paths(served_iri(iri, names.base))
    for path in _IN_TEXT.findall(text):
        yield from names.candidate_paths(names.base + path)


def _stated_paths(files: ObjectFiles, everything: list[str]) -> Iterator[str]:
    """Each version keeps a copy of the inventory, and the headers have the id too."""
    layout = files.root.layout
    for name in (name for name in everything if name.endswith(("inventory.json", OWN_HEADERS))):
        with suppress(Unreadable, ValueError):
            stated = _ID.search(files.read(name))
            identifier = json.loads(stated[1]) if stated else ""
            if layout is None or layout.folder_of(identifier) == files.folder:
                yield path_of(identifier)
