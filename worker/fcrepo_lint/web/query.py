"""A list's filters, as they stand in its address, so that a view can be sent to someone."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from urllib.parse import quote, urlencode

from flask import abort, request

from fcrepo_lint.model.findings import Level, State
from fcrepo_lint.store.findings import Filter
from fcrepo_lint.util import paths
from fcrepo_lint.util.text import storable
from fcrepo_lint.web.backend import Backend
from fcrepo_lint.web.search import key_of, meaning_of

PAGE_SIZE = 50
_LAST_PAGE = 1_000_000


@dataclass(frozen=True, kw_only=True)
class Query:
    state: str = "open"
    level: str = ""
    rule: str = ""
    under: str = ""
    # The key of a work or collection. In an address it is called "in".
    within: str = ""
    # "none" for the findings that belong to no work.
    work: str = ""
    q: str = ""
    sort: str = ""

    @classmethod
    def asked(cls, sorts: Collection[str]) -> "Query":
        query = cls(**{name: text for name in cls.__dataclass_fields__ if (text := argument(_in_address(name)))})
        if query.state not in (*State, "all") or query.level not in (*Level, ""):
            abort(400, "There is no such state or level.")
        if query.sort not in (*sorts, "") or query.work not in ("none", ""):
            abort(400, "This list cannot be sorted or filtered in that way.")
        return query

    @property
    def is_filtered(self) -> bool:
        return replace(self, sort="", within="") != Query()

    def as_filter(self, backend: Backend) -> Filter:
        meaning = meaning_of(self.q, backend)
        return Filter(
            states=[] if self.state == "all" else [State(self.state)],
            levels=[Level(self.level)] if self.level else [],
            code=self.rule or None,
            rules=[meaning.code] if meaning.code else [],
            under=backend.meant_path(self.under),
            within=key_of(self.within, backend) if self.within else None,
            works=[""] if self.work else [],
            part_of=meaning.key,
            text=meaning.words,
        )

    def text(self, **changes: object) -> str:
        values = {_in_address(name): value for name, value in (vars(self) | changes).items() if value}
        return urlencode(values, safe="/", quote_via=quote)


def argument(name: str) -> str:
    text = storable(request.values.get(name, ""), paths.LONGEST)
    # A path may end in a space.
    return text if name in ("path", "in") else text.strip()


def page_number() -> int:
    text = argument("page") or "1"
    if not (text.isascii() and text.isdigit() and 1 <= int(text) <= _LAST_PAGE):
        abort(400, "There is no such page of this list.")
    return int(text)


def _in_address(name: str) -> str:
    return "in" if name == "within" else name
