"""A work or a collection as a person names it."""

from functools import partial

from fcrepo_lint.config.settings import Settings
from fcrepo_lint.config.typed_paths import is_url
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.store import lineages
from fcrepo_lint.store.database import Store
from fcrepo_lint.store.known_paths import knows_path


def key_of_work(text: str, settings: Settings, store: Store) -> str:
    """From its path, its URL in Fedora or, for one outside the repository, the IRI that findings give."""
    if is_url(text.strip()):
        with store.reading() as connection:
            if lineages.names(connection, [text.strip()]):
                return text.strip()
    return Addresses(settings.fedora).typed_path(text, partial(knows_path, store))
