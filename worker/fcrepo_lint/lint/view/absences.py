"""Phrases that say why a resource is gone."""

from fcrepo_lint.model.source import Summary
from fcrepo_lint.rdf.graphs import Literal

_JOINED, _SPLIT = "one character", "a letter and a separate accent"
_NORMAL_FORMS = {"NFC": (_JOINED, _SPLIT), "NFD": (_SPLIT, _JOINED)}


def absence_of(summary: Summary) -> Literal:
    """A phrase such as "has been deleted", to follow the resource's name in a message."""
    if summary.absence == "deleted":
        return Literal("has been deleted")
    if summary.other_form is None:
        return Literal("does not exist")
    stored, linked = _NORMAL_FORMS[summary.other_form]
    return Literal(
        f"does not exist, though a resource with a name that looks the same does: that name writes each accented "
        f"letter as {stored} (Unicode {summary.other_form}), and this link as {linked}"
    )
