"""The sizes and digests of a binary's versions."""

from fcrepo_lint.rdf.graphs import Description, Properties
from fcrepo_lint.sources.fedora.repository import Repository

_MOST_VERSIONS = 100


def describe_versions(repository: Repository, binary: str) -> list[Description] | None:
    """None if there are too many to read."""
    versions = repository.versions(binary)
    if len(versions) > _MOST_VERSIONS:
        return None
    return [Description(iri=version, properties=_stated(repository, binary, version)) for version in versions]


def _stated(repository: Repository, binary: str, version: str) -> Properties:
    label = version.rstrip("/").rpartition("/")[2]
    # Fedora 4 keeps a version's description under the version. Later ones keep versions of the description.
    for path in (f"{binary}/fcr:metadata/fcr:versions/{label}", f"{binary}/fcr:versions/{label}/fcr:metadata"):
        if properties := repository.statements_at(path):
            return properties
    return repository.size_at(f"{binary}/fcr:versions/{label}")
