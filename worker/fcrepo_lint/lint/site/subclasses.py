"""The class hierarchy that a site's shapes files state."""

from collections.abc import Sequence

import rdflib


class Subclasses:
    def __init__(self, shapes: rdflib.Graph) -> None:
        self._parents: dict[str, list[str]] = {}
        self._children: dict[str, list[str]] = {}
        for child, parent in shapes.subject_objects(rdflib.RDFS.subClassOf):
            if isinstance(child, rdflib.URIRef) and isinstance(parent, rdflib.URIRef):
                self._parents.setdefault(str(child), []).append(str(parent))
                self._children.setdefault(str(parent), []).append(str(child))

    def parents(self, name: str) -> Sequence[str]:
        return self._parents.get(name, ())

    def children(self, name: str) -> Sequence[str]:
        return self._children.get(name, ())
