"""A resource's classes, with misspellings corrected, and the classes that they imply."""

from functools import lru_cache

from fcrepo_lint.config.settings import ModelSettings
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import BINARY_CLASSES, Description
from fcrepo_lint.rdf.vocabulary import LDP, PCDM, PCDMWORKS, VIEW


class Classes:
    def __init__(self, model: ModelSettings) -> None:
        self._implying = {
            PCDM.File: pcdm.FILE_CLASSES.union(model.file_classes),
            PCDMWORKS.FileSet: frozenset(model.file_set_classes),
            PCDMWORKS.Work: frozenset(model.work_classes),
            PCDM.Collection: frozenset(model.collection_classes),
            PCDM.Object: pcdm.OBJECT_CLASSES.union(model.file_set_classes, model.work_classes),
            LDP.NonRDFSource: BINARY_CLASSES,
        }
        self.of = lru_cache(1024)(self._of)

    def is_owner(self, description: Description) -> bool:
        """Whether it can have members. A list source has an order, but that is its work's."""
        has_class = not {PCDM.Object, PCDM.Collection}.isdisjoint(self.of(description.types))
        return (has_class or bool(description.links(PCDM.hasMember))) and not description.is_list_source

    def _of(self, stated: frozenset[str]) -> tuple[str, ...]:
        meant = as_meant(stated)
        return tuple(sorted(meant.union(implied for implied, by in self._implying.items() if not by.isdisjoint(meant))))


@lru_cache(1024)
def as_meant(stated: frozenset[str]) -> frozenset[str]:
    """With misspelt PCDM classes corrected."""
    return frozenset(pcdm.intended(name, pcdm.CLASSES) for name in stated if not name.startswith(VIEW.iri))
