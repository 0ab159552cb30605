"""The stored summary of each resource, so that a link's target is not fetched again until it changes."""

import json
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from hashlib import blake2b
from typing import Any

from sqlalchemy import Connection, bindparam, exists, select, update

from fcrepo_lint.model.dependencies import FetchedSummary
from fcrepo_lint.model.source import DELETED, MISSING, Membership, Summary
from fcrepo_lint.rdf.graphs import Literal, Term
from fcrepo_lint.rdf.vocabulary import FEDORA, expanded, prefixed
from fcrepo_lint.store.backend.sql import AMONG, Upsert, at_or_below, batches, below, execute_many, rows_among, upsert
from fcrepo_lint.store.tables import resources
from fcrepo_lint.util.paths import ROOT, parent


@dataclass(frozen=True, kw_only=True, slots=True)
class StoredResource:
    summary: Summary
    seen_at: float
    checked_at: float | None
    missing_since: float | None


_AMONG = select(*(resources.c[name] for name in ("path", *StoredResource.__dataclass_fields__))).where(
    resources.c.path.in_(AMONG)
)
_CHECKED_SINCE = select(resources.c.path, resources.c.checked_at).where(
    resources.c.path.in_(AMONG), resources.c.checked_at > bindparam("since")
)
_OF_MEMBERSHIP = list(Membership.__dataclass_fields__)
_MARK_CHECKED = update(resources).where(resources.c.path == bindparam("at")).values(checked_at=bindparam("time"))
_UNCHANGED = select(resources.c.path, resources.c.summary).where(
    resources.c.path.in_(AMONG),
    resources.c.seen_at > resources.c.changed_at,
    resources.c.seen_at >= bindparam("since"),
    resources.c.missing_since.is_(None),
)


def recall(connection: Connection, paths: Collection[str], since: float) -> dict[str, Summary]:
    """The summaries that were stored after that time, and have had no event since."""
    return {path: _decode(summary) for path, summary in rows_among(connection, _UNCHANGED, paths, since=since)}


def load(connection: Connection, paths: Iterable[str]) -> dict[str, StoredResource]:
    return {
        path: StoredResource(summary=_decode(summary), seen_at=seen_at, checked_at=checked_at, missing_since=missing)
        for path, summary, seen_at, checked_at, missing in rows_among(connection, _AMONG, paths)
    }


def checked_later(connection: Connection, times: Mapping[str, float]) -> set[str]:
    """Those of these paths whose last check began after the time that is given for them."""
    rows = rows_among(connection, _CHECKED_SINCE, times, since=min(times.values(), default=0))
    return {path for path, checked_at in rows if checked_at > times[path]}


def remember(
    connection: Connection, fetched_summaries: Mapping[str, FetchedSummary], missing_since: Mapping[str, float]
) -> None:
    rows = [
        {"path": path, "summary": encode(fetched_summary.summary), "seen_at": fetched_summary.at, "changed_at": 0}
        | {"missing_since": missing_since.get(path)}
        for path, fetched_summary in fetched_summaries.items()
    ]
    execute_many(connection, _replacing_the_summary(upsert(connection, resources)), rows)


@cache
def _replacing_the_summary(statement: Upsert) -> Upsert:
    changes = {name: statement.excluded[name] for name in ("summary", "seen_at", "missing_since")}
    return statement.on_conflict_do_update(index_elements=[resources.c.path], set_=changes)


def mark_checked(connection: Connection, times: Mapping[str, float | None]) -> None:
    execute_many(connection, _MARK_CHECKED, [{"at": path, "time": time} for path, time in times.items()])


def mark_changed(connection: Connection, paths: Iterable[str], now: float) -> None:
    for batch in batches(paths):
        connection.execute(update(resources).where(resources.c.path.in_(batch)).values(changed_at=now))


def present_below(connection: Connection, path: str) -> Iterator[str]:
    yield from connection.scalars(select(resources.c.path).where(below(resources.c.path, path), IS_PRESENT))


def seen_directly_below(connection: Connection, path: str, since: float) -> set[str]:
    query = select(resources.c.path).where(below(resources.c.path, path), resources.c.seen_at > since, IS_PRESENT)
    return {each for each in connection.scalars(query) if parent(each) == path}


def latest_present(connection: Connection, limit: int) -> list[str]:
    query = select(resources.c.path).where(below(resources.c.path, ROOT), IS_PRESENT)
    return list(connection.scalars(query.order_by(resources.c.seen_at.desc()).limit(limit)))


def has_present(connection: Connection, path: str) -> bool:
    return bool(connection.scalar(select(exists().where(at_or_below(resources.c.path, path), IS_PRESENT))))


@lru_cache(maxsize=4096)
def fingerprint(summary: Summary) -> str:
    return blake2b(encode(summary).encode(), digest_size=6).hexdigest()


@lru_cache(maxsize=4096)
def encode(summary: Summary) -> str:
    fields = {
        "types": sorted(map(_shortened, summary.types)),
        "absence": summary.absence,
        "lists_files": summary.lists_files,
        "membership": summary.membership and {name: getattr(summary.membership, name) for name in _OF_MEMBERSHIP},
        "links": [[prefixed(key), value] for key, value in summary.links],
        "details": summary.details,
    }
    return json.dumps({name: value for name, value in fields.items() if value}, separators=(",", ":"))


@lru_cache(maxsize=4096)
def _decode(text: str) -> Summary:
    fields = json.loads(text)
    return Summary(
        types=frozenset(map(_restored, fields.get("types", ()))),
        absence=fields.get("absence"),
        lists_files=fields.get("lists_files", False),
        membership=Membership(**fields["membership"]) if "membership" in fields else None,
        links=tuple((expanded(key), _term(value)) for key, value in fields.get("links", ())),
        details=fields.get("details", ""),
    )


def _term(stored: str | list[Any]) -> Term:
    return stored if isinstance(stored, str) else Literal(*stored)


def _shortened(iri: str) -> str:
    """<pcdm:File> is a common mistake, and is not the class that it looks like."""
    return prefixed(iri) if expanded(iri) == iri else f"<{iri}>"


def _restored(name: str) -> str:
    return name[1:-1] if name.startswith("<") else expanded(name)


IS_GONE = resources.c.summary.in_([encode(DELETED), encode(MISSING)])
IS_PRESENT = ~IS_GONE & ~resources.c.summary.contains(f'"{prefixed(FEDORA.Pairtree)}"')
