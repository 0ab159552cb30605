"""Building a resource's view: its own statements, with misspellings corrected, and then each kind of fact.

A kind of fact is a module with one function, `add`. It asks the source whatever it needs. A live source records each
question as a dependency, so the resource is checked again when the answer may have changed.
"""

from fcrepo_lint.config.settings import Limits, ModelSettings
from fcrepo_lint.lint.view import (
    binary_or_versions,
    content,
    file_names,
    file_referrers,
    file_values,
    link_targets,
    members,
    owners,
    records,
    roles,
    set_files,
    undefined_terms,
)
from fcrepo_lint.lint.view.classes import Classes
from fcrepo_lint.lint.view.context import Context
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.model.source import Source
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import Description, Properties, iris
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, RDF, VIEW

# Each may read what those before it have added.
_FACTS = (
    undefined_terms,
    roles,
    file_values,
    binary_or_versions,
    content,
    link_targets,
    file_referrers,
    records,
    file_names,
    set_files,
    members,
    owners,
)


class ViewBuilder:
    def __init__(self, model: ModelSettings, limits: Limits, rules_on: frozenset[str]) -> None:
        self._limits, self._rules_on = limits, rules_on
        self._model, self.unfollowed, self.classes = model, model.unfollowed, Classes(model)
        self.aliases = {FEDORA.hasBinary: list(model.binary_predicates)}
        for alias, predicate in model.read_as.items():
            self.aliases.setdefault(predicate, []).append(alias)

    def build(self, description: Description, source: Source, *, is_linked: bool = False) -> View:
        """For a resource that another's check has reached, no content is checked: its own check does that."""
        context = self.context(description, source)
        for facts in _FACTS:
            if not is_linked or facts is not content:
                facts.add(context)
        return context.view

    def context(self, description: Description, source: Source) -> Context:
        view = self.stated(description)
        return Context(view, description, source, self._model, self.classes, self._limits, self._rules_on)

    def stated(self, description: Description) -> View:
        """A view of only the resource's own statements. It reads nothing from the source."""
        view = View(description.iri, {description.iri: {}}, self.aliases)
        for node, properties in description.nodes.items():
            self._copy(properties, view, node)
        self._copy(description.properties, view, description.iri)
        file_values.drop_external_stub(view)
        return view

    def _copy(self, properties: Properties, view: View, subject: str) -> None:
        for predicate, values in properties.items():
            if predicate == RDF.type:
                view.add(predicate, self.classes.of(frozenset(iris(values))), of=subject)
            # A live check does not fetch ldp:contains, and view: terms in the data must not pass for our own facts.
            elif predicate != LDP.contains and not predicate.startswith(VIEW.iri):
                view.add(pcdm.intended(predicate, pcdm.PROPERTIES), values, of=subject)
