"""Which resources are never checked."""

from fcrepo_lint.config.settings import ModelSettings
from fcrepo_lint.model.source import Source
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import FEDORA
from fcrepo_lint.util import paths

# Resources that Fedora makes for its own use.
_NEVER_LINTED = FEDORA.terms("Pairtree Tombstone Version")


def is_excluded(description: Description, source: Source, model: ModelSettings) -> bool:
    return excludes(model, description, source.path(description.iri) if model.exclude else paths.ROOT)


def excludes(model: ModelSettings, description: Description, path: str) -> bool:
    return excludes_by_types(model, description.types, path)


def excludes_by_types(model: ModelSettings, types: frozenset[str], path: str) -> bool:
    if not (_NEVER_LINTED.isdisjoint(types) and types.isdisjoint(model.exclude_classes)):
        return True
    if not model.exclude:
        return False
    return any(paths.matches(at, glob) for at in (path, *paths.ancestors(path)) for glob in model.exclude)
