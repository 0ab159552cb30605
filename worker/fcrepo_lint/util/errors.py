"""Expected failures. Each has a message that says what went wrong and what to do."""

from dataclasses import dataclass


class Failure(Exception):
    """The job, or `count` pieces of it, cannot be done."""

    def __init__(self, sentence: str, *, count: int = 1) -> None:
        super().__init__(sentence)
        self.count = count


class Unavailable(Failure):
    """A resource could not be checked this time. That says nothing about its health."""


class UnknownReferrers(Unavailable):
    """Not all that links to a resource can be found, and trying again at once would not help."""


class TooManyReferrers(UnknownReferrers):
    """So much links to a resource that each link cannot be followed back."""


@dataclass(frozen=True, slots=True)
class Remark:
    """A warning: something was wrong with the input, but the command went on."""

    text: str
