"""A row for each binary: its last content check, and any fault that stands."""

import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import asdict
from functools import cache
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, bindparam, delete, func, or_, select

from fcrepo_lint.model.content import Condition, ContentFault, ContentRecord, Recorded
from fcrepo_lint.model.content_status import Amount
from fcrepo_lint.store.backend.sql import AMONG, Upsert, at_or_below, batches, execute_many, rows_among, upsert
from fcrepo_lint.store.tables import content, content_requests

_FIELDS = list(ContentRecord.__dataclass_fields__)
EVERY = select(*(content.c[name] for name in _FIELDS))
_AMONG = EVERY.where(content.c.path.in_(AMONG))
_FAULTY = select(content.c.path).where(content.c.path.in_(AMONG), content.c.faults.is_not(None))
_FAULTS = select(content.c.faults).where(content.c.path == bindparam("path"))
_HAS_BYTES = or_(content.c.size.is_(None), content.c.size > 0) & or_(
    content.c.condition.is_(None), content.c.condition != Condition.EXTERNAL
)


def load(connection: Connection, paths: Iterable[str]) -> dict[str, ContentRecord]:
    return {row.path: record_of(row) for row in rows_among(connection, _AMONG, paths)}


def faults_of(connection: Connection, path: str) -> Sequence[ContentFault]:
    return _faults(connection.scalar(_FAULTS, {"path": path}))


def faulty_among(connection: Connection, paths: Iterable[str]) -> set[str]:
    return {path for (path,) in rows_among(connection, _FAULTY, paths)}


def under(connection: Connection, path: str) -> Iterator[ContentRecord]:
    query = EVERY.where(at_or_below(content.c.path, path)).order_by(content.c.path)
    return map(record_of, connection.execute(query.execution_options(yield_per=1000)))


def suspected(connection: Connection) -> list[ContentRecord]:
    return list(map(record_of, connection.execute(EVERY.where(content.c.suspected_at.is_not(None)))))


def sample(connection: Connection, smallest: int, count: int) -> list[ContentRecord]:
    """From all over the repository, and the same ones each time. None has a fault that is confirmed."""
    is_in_good_standing = or_(content.c.faults.is_(None), content.c.suspected_at.is_not(None))
    query = EVERY.where(content.c.size >= smallest, _HAS_BYTES, is_in_good_standing)
    return list(map(record_of, connection.execute(query.order_by(content.c.shuffle).limit(count))))


def save(connection: Connection, records: Collection[ContentRecord]) -> None:
    execute_many(connection, _replacing(upsert(connection, content)), list(map(_row, records)))


@cache
def _replacing(statement: Upsert) -> Upsert:
    changes = {name: statement.excluded[name] for name in (*_FIELDS[1:], "shuffle")}
    return statement.on_conflict_do_update(index_elements=[content.c.path], set_=changes)


def forget(connection: Connection, paths: Iterable[str]) -> None:
    for batch in batches(paths):
        connection.execute(delete(content).where(content.c.path.in_(batch)))
        connection.execute(delete(content_requests).where(content_requests.c.path.in_(batch)))


def amounts(connection: Connection, since: float) -> tuple[Amount, Amount, Amount]:
    """Of the binaries that have bytes in Fedora: all, those checked since then, and those verified since then."""
    # 0 stands for never, however long the period.
    parts: list[ColumnElement[bool]] = [content.c.checked_at > max(since, 0), content.c.verified_at > max(since, 0)]
    files, size = func.count(), func.sum(content.c.size)
    columns = [files, size, *(total.filter(part) for part in parts for total in (files, size))]
    found = [int(each or 0) for each in connection.execute(select(*columns).where(_HAS_BYTES)).one()]
    return Amount(*found[:2]), Amount(*found[2:4]), Amount(*found[4:])


def count_unmeasured(connection: Connection) -> int:
    """The binaries that only the first release has checked. It did not store their sizes."""
    # None of them has had a content check, which lets an index serve.
    never = or_(content.c.due_at.is_(None) & (content.c.checked_at <= 0), content.c.due_at.is_not(None))
    return connection.scalar(select(func.count()).where(never, content.c.fingerprint.is_(None))) or 0


def count_failing(connection: Connection) -> int:
    return (
        connection.scalar(select(func.count()).where(content.c.due_at.is_not(None), content.c.error.is_not(None))) or 0
    )


def record_of(row: Row[Any]) -> ContentRecord:
    fields: dict[str, Any] = row._asdict() | {
        "digests": tuple((row.digests or "").split()),
        "faults": _faults(row.faults),
    }
    return ContentRecord(**fields)


def _row(record: ContentRecord) -> dict[str, Any]:
    return {name: getattr(record, name) for name in _FIELDS} | {
        "digests": " ".join(record.digests) or None,
        "faults": json.dumps(list(map(asdict, record.faults))) if record.faults else None,
        "shuffle": zlib.crc32(record.path.encode()) >> 1,
    }


def _faults(stored: str | None) -> tuple[ContentFault, ...]:
    return tuple(map(_fault, json.loads(stored))) if stored else ()


def _fault(stored: dict[str, Any]) -> ContentFault:
    return ContentFault(
        condition=Condition(stored["condition"]),
        recorded=Recorded(size=stored["recorded"]["size"], digests=tuple(stored["recorded"]["digests"])),
        found_size=stored["found_size"],
        found_digests=tuple(stored["found_digests"]),
        symptom=stored["symptom"],
        is_confirmed=stored["is_confirmed"],
    )
