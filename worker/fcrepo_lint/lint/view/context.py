"""What each kind of fact is given, to add its part to the view."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fcrepo_lint.config.settings import ModelSettings
from fcrepo_lint.lint.view.classes import Classes
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.model.source import Source, Summary
from fcrepo_lint.rdf.graphs import Description, Literal
from fcrepo_lint.rdf.vocabulary import RDF, VIEW

_JOINED, _SPLIT = "one character", "a letter and a separate accent"
_NORMAL_FORMS = {"NFC": (_JOINED, _SPLIT), "NFD": (_SPLIT, _JOINED)}


@dataclass(frozen=True, slots=True)
class Context:
    view: View
    description: Description
    source: Source
    model: ModelSettings
    classes: Classes

    def describe_targets(self, targets: Iterable[str]) -> Mapping[str, Summary]:
        """Adds each one's classes to the view, or that it is gone or unknown. Gives those that are known."""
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
