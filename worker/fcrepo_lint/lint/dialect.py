"""Translating an application's own terms into the model's, as its profile says."""

import re
from collections.abc import Sequence
from dataclasses import replace

from fcrepo_lint.config.settings import ModelSettings
from fcrepo_lint.lint.view.classes import Classes
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import Description, Literal, Properties, Term, iris, present, text_of
from fcrepo_lint.rdf.vocabulary import FEDORA, HAS_MODEL, LDP, PCDM, PCDMWORKS, RDF, VIEW

_URL = re.compile(r"[a-z][a-z0-9+.-]*://")
_ROOT = "/rest/"
_LINKS = pcdm.LINKS | {RDF.type, FEDORA.hasBinary, FEDORA.hasVersions}


class Dialect:
    """Sources apply it to everything that they read, including the targets of links."""

    def __init__(self, model: ModelSettings) -> None:
        self._model, self._classes = model, Classes(model)
        markers = model.work_predicates or model.collection_predicates
        self._is_plain = not (model.read_as or model.models or model.unread or model.binary_predicates or markers)

    def read(self, description: Description) -> Description:
        if self._is_plain:
            return description
        return replace(description, properties=self.translate(description.iri, description.properties))

    def translate(self, iri: str, stated: Properties) -> Properties:
        if self._is_plain:
            return stated
        model = self._model
        properties = {predicate: values for predicate, values in stated.items() if predicate not in model.unread}
        for predicate in properties.keys() & model.binary_predicates:
            if any("/fcr:versions/" in text_of(value) for value in properties[predicate]):
                properties[VIEW.namesVersion] = [Literal("true")]
            properties[predicate] = [_as_link(value, iri) for value in properties[predicate]]
            _extend(properties, VIEW.namesBinary, iris(properties[predicate]))
        for predicate in sorted(properties.keys() & model.read_as):
            properties[predicate] = [_as_link(value, iri) for value in properties[predicate]]
            # Applications keep identifiers of their own beside links, and those are no faults.
            values = properties[predicate]
            _extend(
                properties, model.read_as[predicate], iris(values) if model.read_as[predicate] in _LINKS else values
            )
        names = map(text_of, properties.get(HAS_MODEL, []))
        _extend(properties, RDF.type, [model.models[name] for name in names if name in model.models])
        for name in model.read_as.keys() & iris(properties.get(RDF.type, [])):
            # A term that PCDM does not define goes, or it would still be TERM001.
            properties[RDF.type] = [
                each for each in properties[RDF.type] if each != name or not pcdm.is_undefined(name)
            ]
            _extend(properties, RDF.type, [model.read_as[name]])
        if "#" not in iri:
            _extend(properties, RDF.type, self._marked_class(Description(iri=iri, properties=properties)))
        return properties

    def _marked_class(self, description: Description) -> list[str]:
        """Valkyrie writes no class for a work or a collection, so each is known by what it states."""

        def states_any(predicates: Sequence[str]) -> bool:
            return any(present(description.values(predicate)) for predicate in predicates)

        if states_any(self._model.collection_predicates):
            return [PCDM.Collection]
        if not states_any(self._model.work_predicates) or description.is_list_source:
            return []
        others = {PCDM.File, PCDM.Collection, PCDMWORKS.FileSet, LDP.NonRDFSource}
        return [PCDMWORKS.Work] if others.isdisjoint(self._classes.of(description.types)) else []


def _extend(properties: Properties, predicate: str, values: Sequence[Term]) -> None:
    if values:
        properties[predicate] = list(dict.fromkeys([*properties.get(predicate, []), *values]))


def _as_link(value: Term, beside: str) -> Term:
    """A literal that holds a URL. Valkyrie's fedora:// means this repository, by whatever host the application uses."""
    if not isinstance(value, Literal) or not _URL.match(value.text):
        return value
    if not value.text.startswith("fedora://"):
        return value.text
    path = "/" + value.text.removeprefix("fedora://").partition("/")[2].partition("/fcr:")[0]
    if _ROOT in path and _ROOT in beside:
        return beside.partition(_ROOT)[0] + _ROOT + path.partition(_ROOT)[2]
    return "/".join(beside.split("/")[:3]) + path
