"""A work or a collection as a person names it."""

from functools import partial

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.config.typed_paths import is_url
from fcrepo_lint.model.lineage import Kind
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.store import lineages, resources
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.known_paths import knows_path
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.paths import ROOT
from fcrepo_lint.util.text import printable


def key_of_work(text: str, settings: Settings, store: Store) -> str:
    """From its path, its URL in Fedora or, for one outside the repository, the IRI that findings give."""
    if not text.strip():
        raise Failure("The path after --in is empty; give one, or leave it out.")
    if is_url(text.strip()):
        with store.reading() as connection:
            if lineages.names(connection, [text.strip()]):
                return text.strip()
    return Addresses(settings.fedora).typed_path(text, partial(knows_path, store))


def doubt_about(key: str, store: Store) -> str | None:
    """Why nothing may be found in it though its parts are broken, as after a slip of the hand."""
    with store.reading() as connection:
        named = lineages.names(connection, [key]).get(key)
        is_checked = key in resources.load(connection, [key])
    if named and named.kind in (Kind.SET, Kind.FILE):
        return f"{printable(key)} is a {named.kind}, and not a work or a collection; try --under."
    if named is None and (key == ROOT or not is_checked):
        return f"No work or collection is known at {printable(key)}; check the path, or run `fcrepo-lint backfill`."
    return None
