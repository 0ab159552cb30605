"""The classes and properties under pcdm.org that PCDM does not define. Nothing is fetched."""

from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.vocabulary import RDF, VIEW


def add(context: Context) -> None:
    def add_term(term: str, among: frozenset[str], predicate: str, value: str | None) -> None:
        nearest = pcdm.nearest_defined(term, among)
        facts = {VIEW.property: predicate, VIEW.stated: value, VIEW.term: term, VIEW.nearest: nearest}
        context.view.add_node([VIEW.undefinedTerm], dict(facts))

    for name in sorted(filter(pcdm.is_undefined, context.description.types)):
        add_term(name, pcdm.CLASSES, RDF.type, name)
    for predicate in sorted(filter(pcdm.is_undefined, context.description.properties)):
        add_term(predicate, pcdm.PROPERTIES, predicate, None)
