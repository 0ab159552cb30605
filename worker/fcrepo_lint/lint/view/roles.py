"""What a resource's classes and its path say that it is. Nothing is fetched."""

from fcrepo_lint.lint.view.classes import as_meant
from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import Literal, iris
from fcrepo_lint.rdf.vocabulary import PCDM, RDF, VIEW
from fcrepo_lint.util import paths


def add(context: Context) -> None:
    view = context.view
    types, stated = iris(view.values(RDF.type)), as_meant(context.description.types)
    view.add(VIEW.impliedType, (name for name in types if name not in stated))
    view.add(VIEW.useClass, (name for name in types if name in pcdm.USE_CLASSES))
    view.add(VIEW.formatClass, (name for name in types if name in pcdm.FORMAT_CLASSES))
    view.add(VIEW.subtype, view.values(VIEW.useClass) + view.values(VIEW.formatClass))
    globs = (glob for glob in context.model.file_set_paths if paths.matches(context.source.path(view.resource), glob))
    view.add(VIEW.fileSetPath, map(Literal, globs))
    if view.is_a(PCDM.File):
        for predicate in sorted(pcdm.LINKS):
            for value in view.values(predicate):
                view.add_statement_node([VIEW.linkFromFile], predicate, value, {})
