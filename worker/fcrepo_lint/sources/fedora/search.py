"""What has changed since a time, from the search index of Fedora 6 and later."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlencode

from fcrepo_lint.model.findings import timestamp
from fcrepo_lint.sources.fedora.client import Client
from fcrepo_lint.util.errors import Unavailable
from fcrepo_lint.util.paths import ROOT

PAGE_SIZE = 1000
# Fedora 4 and 5 say 400, and a login that may not search gets 403.
_NO_SEARCH = (400, 403, 404, 405, 406, 410, 501)


class Search:
    def __init__(self, client: Client, page_size: int = PAGE_SIZE) -> None:
        self._client, self._page_size = client, page_size

    def is_offered(self) -> bool:
        answer = self._client.search("fields=fedora_id&max_results=1")
        if answer.status != 200 and answer.status not in _NO_SEARCH:
            raise self._client.refusal(answer)
        return answer.status == 200 and b'"items"' in answer.body

    def modified_since(self, since: float, near: str) -> Iterator[str]:
        """IRIs, some more than once, and some that are not under `near`."""
        return (iri for iri, _ in self.entries_since(since, near))

    def entries_since(self, since: float, near: str = ROOT) -> Iterator[tuple[str, str]]:
        """The same, each with its time.

        Each page begins at the time where the last one ended. Offsets would skip a resource whenever an earlier one
        is deleted or changed.
        """
        start, size = timestamp(max(0, since)), self._page_size
        while True:
            page = self._page(start, near, size)
            yield from page
            if len(page) < size:
                return
            # One transaction can give more than a page of resources the same time.
            start, size = page[-1][1], size * 2 if page[0][1] == page[-1][1] else self._page_size

    def count(self, since: float, near: str) -> int | None:
        """About as many as `modified_since` gives. None if this Fedora does not count them."""
        return self._count(since, _pattern_for(near))

    def count_descriptions(self, since: float) -> int | None:
        """The entries for binaries' descriptions. One has an entry once it is edited, or the index is rebuilt."""
        return self._count(since, "/*/fcr:metadata")

    def _count(self, since: float, ids: str | None) -> int | None:
        results = self._ask(timestamp(max(0, since)), ids, max_results=1, include_total_result_count="true")
        pagination = results.get("pagination")
        total = pagination.get("totalResults") if isinstance(pagination, dict) else None
        return total if isinstance(total, int) and total >= 0 else None

    def _page(self, start: str, near: str, size: int) -> list[tuple[str, str]]:
        items = self._ask(start, _pattern_for(near), max_results=size, order_by="modified", order="asc")["items"]
        return [(str(item["fedora_id"]), str(item["modified"])) for item in items]

    def _ask(self, start: str, ids: str | None, **options: str | int) -> dict[str, Any]:
        conditions = [f"modified>={start}", *([f"fedora_id={ids}"] if ids else [])]
        query = {"condition": conditions, "fields": "fedora_id,modified", **options}
        answer = self._client.search(urlencode(query, doseq=True, quote_via=quote))
        if answer.status != 200:
            raise self._client.refusal(answer)
        with suppress(ValueError, KeyError, TypeError, AttributeError, RecursionError):
            results: dict[str, Any] = json.loads(answer.body)
            if all(item.keys() >= {"fedora_id", "modified"} for item in results["items"]):
                return results
        raise Unavailable(f"{answer.url} gave no search results; look for a proxy's login page.")


def _pattern_for(near: str) -> str | None:
    """Only the plain start of the path, since other characters mean something in a condition."""
    return None if near == ROOT else re.split(r"[^A-Za-z0-9/_.-]", near)[0] + "*"
