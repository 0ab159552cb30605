"""A resource's classes as they were meant, and those that they imply."""

from functools import lru_cache

from fcrepo_lint.config.settings import ModelSettings
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import BINARY_CLASSES
from fcrepo_lint.rdf.vocabulary import LDP, PCDM, PCDMWORKS, VIEW


class Classes:
    def __init__(self, model: ModelSettings) -> None:
        self._implying = {
            PCDM.File: pcdm.FILE_CLASSES.union(model.file_classes),
            PCDMWORKS.FileSet: frozenset(model.file_set_classes),
            PCDM.Object: pcdm.OBJECT_CLASSES.union(model.file_set_classes),
            LDP.NonRDFSource: BINARY_CLASSES,
        }
        self.of = lru_cache(1024)(self._of)

    def _of(self, stated: frozenset[str]) -> tuple[str, ...]:
        meant = as_meant(stated)
        return tuple(sorted(meant.union(implied for implied, by in self._implying.items() if not by.isdisjoint(meant))))


@lru_cache(1024)
def as_meant(stated: frozenset[str]) -> frozenset[str]:
    """With misspelt PCDM classes corrected."""
    return frozenset(pcdm.intended(name, pcdm.CLASSES) for name in stated if not name.startswith(VIEW.iri))
