"""A resource that a replay file names. If the name is ambiguous, Fedora is asked which resource is meant."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Self

from fcrepo_lint.config.typed_paths import base_path_in
from fcrepo_lint.intake.message import UnreadableMessage, event_at_address
from fcrepo_lint.model.tasks import Event


@dataclass(frozen=True, kw_only=True, slots=True)
class Mention(Event):
    """Its Event fields are those of the first candidate."""

    # What it may mean, in the order to try: "/a,b" is a path, or else a row whose first cell is "/a".
    candidates: Sequence[Event]
    # Such as "list.csv:3".
    place: str

    @classmethod
    def of(cls, candidates: Sequence[Event], place: str) -> Self:
        first = {name: getattr(candidates[0], name) for name in Event.__dataclass_fields__}
        return cls(**first, candidates=candidates, place=place)


def is_address(text: str) -> bool:
    return text.removeprefix("<").startswith(("/", "http://", "https://", "info:fedora"))


def candidates_of(addresses: Iterable[str], bases: Sequence[str]) -> list[Event]:
    """The events that these IRIs or paths may stand for. If none can be read, it raises the last one's error."""
    events: list[Event] = []
    fault = None
    for address in addresses:
        try:
            events += _candidates(address, bases)
        except UnreadableMessage as error:
            fault = error
    if fault and not events:
        raise fault
    return list(dict.fromkeys(events))


def _candidates(address: str, bases: Sequence[str]) -> Iterator[Event]:
    yield (event := event_at_address(address, bases))
    if address.removeprefix("<").startswith("/") and (own := base_path_in(event.path, bases)):
        yield event_at_address(bases[0] + event.path.removeprefix(own), bases)
