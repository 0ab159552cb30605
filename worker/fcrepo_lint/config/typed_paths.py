"""Interpreting a repository path that a user has typed or pasted.

A path that was copied from a URL begins with the base's own path, such as /rest. A real resource's path may too.
"""

from collections.abc import Callable, Iterable, Sequence
from urllib.parse import unquote, urlsplit

from fcrepo_lint.util import paths

_REST = "/rest"


def is_url(text: str) -> bool:
    return text.lower().startswith(("http://", "https://"))


def base_path_in(path: str, bases: Iterable[str]) -> str | None:
    """The base's own path, or the /rest that ends it, if this path begins with one."""
    own = [unquote(urlsplit(base).path).rstrip("/") for base in bases]
    own += [_REST for each in own if each.endswith(_REST)]
    return max((each for each in own if each and paths.is_under(path, each)), key=len, default=None)


def candidate_paths_of_url(url: str, bases: Iterable[str]) -> list[str]:
    """The paths that the URL may name, the likeliest first. The list is empty if it is outside the repository."""
    address = url.partition("#")[0]
    for base in sorted((base.rstrip("/") for base in bases), key=len, reverse=True):
        if paths.is_under(address, base):
            return paths.candidate_paths(paths.without_part(address.removeprefix(base)))
    return []


def meant_path(text: str, bases: Sequence[str], has_resources: Callable[[str], bool]) -> str:
    """`has_resources` says whether there is anything at or under a path. It is asked only if there is a choice."""
    text = text.lstrip()  # A path may end in a space, but it begins with a slash.
    if is_url(text):
        own, choices = None, candidate_paths_of_url(text, bases)
        if not choices:
            raise paths.BadPath(
                f"{text} is not under {bases[0]}; give a path from the root of the repository, such as /books."
            )
    else:
        path = paths.without_part(paths.normalise(text))
        own = base_path_in(path, bases)
        choices = list(dict.fromkeys([path, *paths.candidate_paths(path.removeprefix(own or ""))]))
    if len(choices) > 1 and (held := next(filter(has_resources, choices), None)):
        return held
    if own:
        raise paths.BadPath(
            f"{choices[0]} begins with {own}, which is part of Fedora's own URL, and nothing is known under it; "
            f"give {choices[1]}. For a resource that is really called {own}, give its whole URL."
        )
    return choices[0]
