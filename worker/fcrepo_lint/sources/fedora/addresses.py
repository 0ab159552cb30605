"""Converting between repository paths and IRIs."""

import re
from collections.abc import Callable
from urllib.parse import unquote

from fcrepo_lint.config.settings import FedoraSettings
from fcrepo_lint.config.typed_paths import meant_path
from fcrepo_lint.util import paths

# Nearly every path matches this, and needs no decoding.
_PLAIN = re.compile(r"(?=.{,1000}$)(/[\w-][\w.-]*)+", re.ASCII)


class Addresses:
    def __init__(self, settings: FedoraSettings) -> None:
        self.base = settings.url
        self.public_base = settings.public_url or settings.url
        self._bases = sorted(settings.bases, key=len, reverse=True)

    def learn(self, base: str) -> None:
        """Behind a proxy, Fedora names its resources under another base than the one we ask at."""
        if base not in self._bases:
            self._bases = sorted([*self._bases, base], key=len, reverse=True)

    def url(self, path: str) -> str:
        return self.base + paths.encode(path)

    def public(self, path: str) -> str:
        return self.public_base + paths.encode(path)

    def below_base(self, iri: str) -> str | None:
        """What follows the base, still encoded; None for an IRI outside this repository."""
        for base in self._bases:
            if iri.startswith(base) and iri[len(base) : len(base) + 1] in "/#":
                return iri[len(base) :]
        return None

    def candidate_paths(self, iri: str) -> list[str]:
        """The paths of the resources that an IRI may name. None for a version, an ACL or another site's resource."""
        below = self.below_base(iri)
        if below and _PLAIN.fullmatch(below):
            return [below]
        if below is None or "?" in below:
            return []
        try:
            found = paths.candidate_paths(below.partition("#")[0].rstrip("/").removesuffix("/fcr:metadata"))
        except paths.BadPath:
            return []
        return [path for path in found if "/fcr:" not in path]

    def is_too_long(self, iri: str) -> bool:
        """Whether it names a resource of this repository by a path that cannot be stored."""
        return paths.is_too_long(paths.without_part(unquote((self.below_base(iri) or "").partition("#")[0])))

    def path(self, iri: str) -> str | None:
        return next(iter(self.candidate_paths(iri)), None)

    def label(self, iri: str) -> str:
        """Without the host, for a resource of this repository."""
        below = self.below_base(iri)
        if below is None:
            return iri
        _, mark, fragment = below.partition("#")
        path = self.path(iri)
        return path + mark + fragment if path else below

    def address(self, iri: str) -> str:
        """The IRI under which people find it."""
        below = self.below_base(iri)
        return iri if below is None else self.public_base + below

    def typed_path(self, text: str, has_resources: Callable[[str], bool] = lambda _: False) -> str:
        """The repository path for what a user typed: a path, a resource's URL, or the end of one."""
        return meant_path(text, [self.base, *self._bases], has_resources)
