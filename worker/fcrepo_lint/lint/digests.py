"""Computing the digests of a binary's bytes as they come, and comparing them with those that are recorded."""

import hashlib
from collections.abc import Iterable

from fcrepo_lint.lint.view import value_formats


class Digests:
    def __init__(self, recorded: Iterable[str]) -> None:
        """It computes one for each recorded digest whose algorithm is known."""
        self.size = 0
        self._recorded = list(filter(None, map(value_formats.digest, recorded)))
        self._hashes = {
            each.algorithm: hashlib.new(_hashlib_name(each.algorithm), usedforsecurity=False) for each in self._recorded
        }

    def update(self, chunk: bytes) -> None:
        self.size += len(chunk)
        for each in self._hashes.values():
            each.update(chunk)

    @property
    def can_compare(self) -> bool:
        return any(each.hex for each in self._recorded)

    @property
    def are_as_recorded(self) -> bool:
        return all(each.hex in (None, self._hashes[each.algorithm].hexdigest()) for each in self._recorded)

    @property
    def found(self) -> tuple[str, ...]:
        """Spelled as Fedora 5 and later spell them."""
        labels = {name: name.lower().replace("sha-1", "sha1") for name in self._hashes}
        return tuple(f"urn:{labels[name]}:{each.hexdigest()}" for name, each in self._hashes.items())


def _hashlib_name(algorithm: str) -> str:
    return algorithm.lower().replace("-", "").replace("/", "_")
