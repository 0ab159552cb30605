"""What a resource's classes and its path say that it is. Nothing is fetched."""

from functools import lru_cache

from fcrepo_lint.lint.view.classes import as_meant
from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import Literal, Term, iris
from fcrepo_lint.rdf.vocabulary import PCDM, RDF, VIEW
from fcrepo_lint.util import paths


def add(context: Context) -> None:
    view = context.view
    for predicate, classes in _roles(tuple(view.values(RDF.type)), context.description.types):
        view.add(predicate, classes)
    for glob in context.model.file_set_paths:
        view.add(VIEW.fileSetPath, [Literal(glob)] if paths.matches(context.source.path(view.resource), glob) else [])
    if view.is_a(PCDM.File) and view.states_any(pcdm.LINKS):
        for predicate in sorted(pcdm.LINKS):
            for value in view.values(predicate):
                view.add_statement_node([VIEW.linkFromFile], predicate, value, {})


@lru_cache(1024)
def _roles(all_types: tuple[Term, ...], stated: frozenset[str]) -> list[tuple[str, list[str]]]:
    types = iris(all_types)
    uses, formats = ([name for name in types if name in among] for among in (pcdm.USE_CLASSES, pcdm.FORMAT_CLASSES))
    implied = [name for name in types if name not in as_meant(stated)]
    roles = {VIEW.impliedType: implied, VIEW.useClass: uses, VIEW.formatClass: formats, VIEW.subtype: uses + formats}
    return [(predicate, classes) for predicate, classes in roles.items() if classes]
