"""What each kind of fact is given, to add its part to the view."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fcrepo_lint.config.settings import Limits, ModelSettings
from fcrepo_lint.lint.exclusions import is_excluded
from fcrepo_lint.lint.view.absences import absence_of
from fcrepo_lint.lint.view.classes import Classes
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.lint.view.order import Order, follow
from fcrepo_lint.model.source import Source, Summary
from fcrepo_lint.rdf.graphs import Description
from fcrepo_lint.rdf.vocabulary import PCDM, PCDMWORKS, RDF, VIEW


@dataclass(frozen=True, slots=True)
class Context:
    view: View
    description: Description
    source: Source
    model: ModelSettings
    classes: Classes
    limits: Limits
    # The codes of the built-in rules that are on.
    rules_on: frozenset[str]

    def needs(self, *codes: str) -> bool:
        """A fact that costs requests is added only while a rule that reads it is on."""
        return not self.rules_on.isdisjoint(codes)

    def is_excluded(self, description: Description) -> bool:
        return is_excluded(description, self.source, self.model)

    def order_of(self, owner: Description, source: Source) -> Order:
        # ActiveFedora copies its list source's first and last to the work, but Hyrax shows the order without that.
        may_lack_copies = self.needs("WORK003") and PCDMWORKS.Work in self.classes.of(owner.types)
        may_lack_copies = may_lack_copies and bool(owner.links(PCDM.hasMember))
        return follow(owner, source, self.limits.places_per_order, may_have_list_source=may_lack_copies)

    def describe_targets(self, targets: Iterable[str]) -> Mapping[str, Summary]:
        """Adds each one's classes to the view, or that it is gone or unknown. Returns those that are known."""
        view = self.view
        wanted = [target for target in dict.fromkeys(targets) if target != view.resource]
        known = self.source.summaries(wanted) if wanted else {}
        for target in wanted:
            if (summary := known.get(target)) is None:
                self.mark_unknown(target)
            elif summary.is_gone:
                view.add(RDF.type, [VIEW.Gone], of=target)
                view.add(VIEW.absence, [absence_of(summary)], of=target)
            else:
                view.add(RDF.type, self.classes.of(summary.types), of=target)
        return known

    def mark_unknown(self, target: str) -> None:
        if not self.view.values(RDF.type, of=target):
            self.view.add(RDF.type, [VIEW.Unknown], of=target)
