"""Reading an event from a message of Fedora 4, 5, 6 or 7."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fcrepo_lint.config.settings import Limits
from fcrepo_lint.model.tasks import Event
from fcrepo_lint.rdf.graphs import BINARY_CLASSES
from fcrepo_lint.rdf.vocabulary import LDP, local_name
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.json_depth import is_nested_deeper
from fcrepo_lint.util.text import printable, shorten
from fcrepo_lint.util.times import iso_time

_HEADER = "org.fcrepo.jms."
# All that fcrepo-camel-toolbox's reindexing sends.
_REINDEX_HEADER = "CamelFcrepoUri"
# What Fedora 4 and 5 put in place of a base URL that they do not know.
_NO_BASE = ("info:fedora", "null")
_TYPES = {
    "ResourceCreation": "Create",
    "ResourceModification": "Update",
    "ResourceDeletion": "Delete",
    "ResourceRelocation": "Move",
}
_LONGEST_NAME = 200
_DEFAULT_LIMITS = Limits()


class UnreadableMessage(Failure):
    pass


@dataclass(frozen=True, slots=True)
class Message:
    headers: Mapping[str, str]
    body: bytes


def read_event(message: Message, bases: Sequence[str] = (), limits: Limits = _DEFAULT_LIMITS) -> Event:
    """Uses the headers if they are there, and else the body.

    The body is read as plain JSON, so that no JSON-LD context is fetched.
    """
    if len(message.body) + sum(map(len, message.headers.values())) > limits.message_size:
        raise UnreadableMessage(f"It is over {limits.message_size:,} bytes; raise limits.message_size.")
    if _HEADER + "identifier" in message.headers:
        return _from_headers(message.headers)
    if _REINDEX_HEADER in message.headers:
        return replace(event_at_address(message.headers[_REINDEX_HEADER], bases), types=("Reindex",))
    text = decode_body(message.body)
    if is_nested_deeper(text, limits.nesting):
        raise UnreadableMessage(f"Its JSON is nested over {limits.nesting} deep; raise limits.nesting.")
    try:
        body = json.loads(text)
    except ValueError:
        raise UnreadableMessage("It has none of Fedora's headers, and its body is not JSON.") from None
    return event_in_body(body, bases)


def event_in_record(record: Any, bases: Sequence[str], limits: Limits) -> Event:
    """From a message that was saved as JSON: its body, or an object of its headers and its body."""
    record = _table(record)
    if "headers" not in record and "body" not in record:
        return event_in_body(record, bases)
    headers = {name: str(value) for name, value in _table(record.get("headers")).items() if value is not None}
    body = record.get("body") or ""
    text = body if isinstance(body, str) else json.dumps(body)
    return read_event(Message(headers, text.encode("utf-8", "surrogatepass")), bases, limits)


def event_at_address(text: str, bases: Sequence[str]) -> Event:
    """From an IRI, which is taken as percent-encoded first, or a path, which is taken as plain first."""
    text = text.removeprefix("<").removesuffix(">") if text.startswith("<") else text
    is_path = text.startswith("/") and not text.startswith("//")  # The second is a comment, or half an IRI.
    if not is_path and not text.startswith(("http://", "https://", "info:fedora")):
        raise UnreadableMessage(f'"{_plain(text)}" is neither a message, an IRI, nor a path that starts with one /.')
    spelling = _resource_path(text) if is_path else _resource_path(below_base(text, bases), paths.LONGEST_ENCODED)
    try:
        candidates = paths.candidate_paths(spelling)
    except paths.BadPath as error:
        raise UnreadableMessage(str(error)) from None
    path = spelling if is_path else paths.without_part(candidates[0])
    return Event(path=path, spelling=spelling if len(candidates) > 1 else None)


def decode_body(body: bytes) -> str:
    """ActiveMQ Classic sends Java's modified UTF-8, in which an emoji is two surrogates."""
    try:
        return body.decode("utf-8", "surrogatepass").encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    except UnicodeError:
        return body.decode("utf-8", "replace")


def event_in_body(body: Any, bases: Iterable[str] = ()) -> Event:
    body = _table(body)
    # In Fedora 4 the body is the resource, and holds the activity. Later it is the other way round.
    resource, activity = (
        (_table(body["object"]), body) if "object" in body else (body, _table(body.get("wasGeneratedBy")))
    )
    if not isinstance(resource.get("id"), str):
        raise UnreadableMessage("It names no resource: it has neither Fedora's headers nor an id in its body.")
    return _event(
        identifier=below_base(resource["id"], [*_texts(resource.get("isPartOf")), *bases]),
        event_types=_texts(activity.get("type")),
        resource_types=_texts(resource.get("type")),
        actor=_person(body.get("actor") or body.get("wasAttributedTo")),
        happened_at=iso_time(activity.get("published") or activity.get("atTime")),
    )


def below_base(identifier: str, bases: Iterable[str]) -> str:
    """An event's id is not percent-encoded, so it is cut as text and never parsed as a URL."""
    for base in (*bases, *_NO_BASE):
        if f"{identifier}/".startswith(base.rstrip("/") + "/"):
            return identifier.removeprefix(base.rstrip("/"))
    # The writer used a host that we do not know.
    _, found, path = f"/{identifier.partition('://')[2].partition('/')[2]}/".partition("/rest/")
    if not found:
        raise UnreadableMessage(f"{shorten(identifier, _LONGEST_NAME)} is not the address of a resource in Fedora.")
    return "/" + path


def _from_headers(headers: Mapping[str, str]) -> Event:
    milliseconds = headers.get(_HEADER + "timestamp", "")
    identifier = headers[_HEADER + "identifier"]
    return _event(
        identifier=identifier
        if identifier[:1] in "/"
        else below_base(identifier, [headers.get(_HEADER + "baseURL", "")]),
        event_types=headers.get(_HEADER + "eventType", "").split(","),
        resource_types=headers.get(_HEADER + "resourceType", "").split(","),
        actor=headers.get(_HEADER + "user"),
        happened_at=int(milliseconds) / 1000 if milliseconds.isdecimal() and len(milliseconds) < 15 else None,
    )


def _event(
    *, identifier: str, event_types: list[str], resource_types: list[str], actor: str | None, happened_at: float | None
) -> Event:
    path = _resource_path(identifier, paths.LONGEST_ENCODED)
    is_too_long = paths.is_too_long(path)
    names = (local_name(name) for name in event_types)
    return Event(
        path=paths.shortened(path) if is_too_long else path,
        spelling=paths.encode(path) if is_too_long else None,
        types=tuple(sorted({_plain(_TYPES.get(name, name)) for name in names if name and name != "Activity"})),
        actor=None if actor in (None, "", "null") else _plain(str(actor)),
        happened_at=happened_at,
        is_binary=_guess_binary(resource_types) if path == identifier else None,
    )


def _resource_path(identifier: str, longest: int = paths.LONGEST) -> str:
    try:
        return paths.without_part(paths.normalise(identifier.partition("#")[0], longest))
    except paths.BadPath as error:
        raise UnreadableMessage(str(error)) from None


def _guess_binary(types: list[str]) -> bool | None:
    if not BINARY_CLASSES.isdisjoint(types):
        return True
    return False if LDP.Container in types else None


def _person(actors: Any) -> str | None:
    for actor in map(_table, actors if isinstance(actors, list) else [actors]):
        if "Person" in map(local_name, _texts(actor.get("type"))):
            names = _texts(actor.get("name")) or [name.rpartition("#")[2] for name in _texts(actor.get("id"))]
            return next(iter(names), None)
    return None


def _plain(text: str) -> str:
    return printable(shorten(text, _LONGEST_NAME))


def _table(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _texts(value: Any) -> list[str]:
    return [item for item in (value if isinstance(value, list) else [value]) if isinstance(item, str)]
