"""Building a resource's view: its terms as they were meant, its classes, and what its links lead to."""

from functools import lru_cache

from fcrepo_lint.config.settings import ModelSettings
from fcrepo_lint.lint.view.file_values import add_file_values, drop_external_stub, has_no_bytes
from fcrepo_lint.lint.view.graph import View, boolean
from fcrepo_lint.lint.view.versions import add_binary_or_versions
from fcrepo_lint.model.source import Source, Summary
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import BINARY_CLASSES, Description, Literal, Properties, iris
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, PCDM, PCDMWORKS, RDF, VIEW, prefixed
from fcrepo_lint.util import paths

_JOINED, _SPLIT = "one character", "a letter and a separate accent"
_NORMAL_FORMS = {"NFC": (_JOINED, _SPLIT), "NFD": (_SPLIT, _JOINED)}


class ViewBuilder:
    def __init__(self, model: ModelSettings) -> None:
        self._model, self.unfollowed = model, model.unfollowed
        self._followed = [link for link in (*sorted(pcdm.LINKS), FEDORA.hasBinary) if link not in model.unfollowed]
        self.aliases = {FEDORA.hasBinary: list(model.binary_predicates)}
        for alias, predicate in model.read_as.items():
            self.aliases.setdefault(predicate, []).append(alias)
        self.classes = lru_cache(1024)(self._classes)
        self._implying = {
            PCDM.File: pcdm.FILE_CLASSES.union(model.file_classes),
            PCDMWORKS.FileSet: frozenset(model.file_set_classes),
            PCDM.Object: pcdm.OBJECT_CLASSES.union(model.file_set_classes),
            LDP.NonRDFSource: BINARY_CLASSES,
        }

    def _classes(self, stated: frozenset[str]) -> tuple[str, ...]:
        """The stated classes as they were meant, and those that they imply."""
        meant = _meant_classes(stated)
        return tuple(sorted(meant.union(implied for implied, by in self._implying.items() if not by.isdisjoint(meant))))

    def build(self, description: Description, source: Source) -> View:
        view = self._copied(description)
        _add_undefined_terms(view, description)
        self._add_roles(view, description, source)
        if view.is_a(PCDM.File) or view.is_a(LDP.NonRDFSource):
            drop_external_stub(view)
            if has_no_bytes(view) and source.is_external(description):
                view.add(RDF.type, [VIEW.External])
            add_file_values(view)
        if view.is_a(PCDM.File):
            add_binary_or_versions(view, source, self._model)
        else:
            self._add_uses_as_file(view, description, source)
        self._describe_targets(view, description, source)
        return view

    def stated(self, description: Description) -> View:
        """Only what it states, as it was meant. That asks nothing of the source."""
        view = self._copied(description)
        if view.is_a(PCDM.File) or view.is_a(LDP.NonRDFSource):
            drop_external_stub(view)
        return view

    def _copied(self, description: Description) -> View:
        view = View(description.iri, {description.iri: {}}, self.aliases)
        for node, properties in description.nodes.items():
            self._copy(properties, view, node)
        self._copy(description.properties, view, description.iri)
        return view

    def _copy(self, properties: Properties, view: View, subject: str) -> None:
        for predicate, values in properties.items():
            if predicate == RDF.type:
                view.add(predicate, self.classes(frozenset(iris(values))), of=subject)
            # A live check does not ask for children, and a repository must not speak for the view.
            elif predicate != LDP.contains and not predicate.startswith(VIEW.iri):
                view.add(pcdm.intended(predicate, pcdm.PROPERTIES), values, of=subject)

    def _add_roles(self, view: View, description: Description, source: Source) -> None:
        types = iris(view.values(RDF.type))
        stated = _meant_classes(description.types)
        view.add(VIEW.impliedType, (name for name in types if name not in stated))
        view.add(VIEW.useClass, (name for name in types if name in pcdm.USE_CLASSES))
        view.add(VIEW.formatClass, (name for name in types if name in pcdm.FORMAT_CLASSES))
        view.add(VIEW.subtype, view.values(VIEW.useClass) + view.values(VIEW.formatClass))
        globs = (glob for glob in self._model.file_set_paths if paths.matches(source.path(view.resource), glob))
        view.add(VIEW.fileSetPath, map(Literal, globs))
        if view.is_a(PCDM.File):
            for predicate in sorted(pcdm.LINKS):
                for value in view.values(predicate):
                    view.add_statement_node([VIEW.linkFromFile], predicate, value, {})

    def _add_uses_as_file(self, view: View, description: Description, source: Source) -> None:
        uses = [f"its {prefixed(link)}" for link in (PCDM.fileOf, FEDORA.hasBinary) if view.values(link)]
        if not uses and description.is_binary:
            claim = source.first_referrer(description, [PCDM.hasFile, FEDORA.hasBinary, *self._model.binary_predicates])
            if claim and claim[1] == PCDM.hasFile:
                uses = [f"the pcdm:hasFile of {source.label(claim[0])}"]
            elif claim:
                view.add(VIEW.binaryOf, [claim[0]])
                for file, summary in source.summaries([claim[0]]).items():
                    self._describe_target(view, file, summary)
        view.add(VIEW.usedAsFile, map(Literal, uses))

    def _describe_targets(self, view: View, description: Description, source: Source) -> None:
        targets = dict.fromkeys(target for link in self._followed for target in iris(view.values(link)))
        targets.pop(view.resource, None)
        known = source.summaries(targets)
        # A link that is not followed leads to the unknown.
        targets |= dict.fromkeys(target for link in self._model.unfollowed for target in iris(view.values(link)))
        for target in targets:
            if target in known:
                self._describe_target(view, target, known[target])
            elif not view.values(RDF.type, of=target):
                view.add(RDF.type, [VIEW.Unknown], of=target)
        for parent in iris(view.values(PCDM.fileOf)) if view.is_a(PCDM.File) else ():
            if parent in known and known[parent].lists_files:
                view.add(VIEW.listsThisFile, [boolean(source.lists(parent, description.iri))], of=parent)

    def _describe_target(self, view: View, target: str, summary: Summary) -> None:
        if summary.absence:
            view.add(RDF.type, [VIEW.Gone], of=target)
            view.add(VIEW.absence, [absence_of(summary)], of=target)
        else:
            view.add(RDF.type, self.classes(summary.types), of=target)


def absence_of(summary: Summary) -> Literal:
    """Words that follow "which"."""
    if summary.absence == "deleted":
        return Literal("has been deleted")
    if summary.other_form is None:
        return Literal("does not exist")
    stored, linked = _NORMAL_FORMS[summary.other_form]
    return Literal(
        f"does not exist, though a resource with a name that looks the same does: that name writes each accented "
        f"letter as {stored} (Unicode {summary.other_form}), and this link as {linked}"
    )


@lru_cache(1024)
def _meant_classes(stated: frozenset[str]) -> frozenset[str]:
    return frozenset(pcdm.intended(name, pcdm.CLASSES) for name in stated if not name.startswith(VIEW.iri))


def _add_undefined_terms(view: View, description: Description) -> None:
    def add(term: str, among: frozenset[str], predicate: str, value: str | None) -> None:
        nearest = pcdm.nearest_defined(term, among)
        facts = {VIEW.property: predicate, VIEW.stated: value, VIEW.term: term, VIEW.nearest: nearest}
        view.add_node([VIEW.undefinedTerm], dict(facts))

    for name in sorted(filter(pcdm.is_undefined, description.types)):
        add(name, pcdm.CLASSES, RDF.type, name)
    for predicate in sorted(filter(pcdm.is_undefined, description.properties)):
        add(predicate, pcdm.PROPERTIES, predicate, None)
