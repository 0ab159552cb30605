"""Turning a violation into a finding, with its rule's message filled in."""

import re
from functools import partial

from fcrepo_lint.lint.catalogue import FIRST_CODES
from fcrepo_lint.lint.results import Violation
from fcrepo_lint.lint.view.graph import View
from fcrepo_lint.model.findings import Finding, Rule, finding_id
from fcrepo_lint.model.source import Source
from fcrepo_lint.rdf import pcdm
from fcrepo_lint.rdf.graphs import Literal, Term, iris, is_blank, text_of
from fcrepo_lint.rdf.vocabulary import FEDORA, LDP, RDF, VIEW, prefixed
from fcrepo_lint.util.text import listed, printable, shorten, storable

_PLACEHOLDER = re.compile(r"\{[?$](\w+)\}")
_IN_A_FEDORA = re.compile(r"https?://[^#]*?/rest/")
_MOST_LISTED = 5
# A finding's `value` is for programs, and so may be this many times longer than what a message quotes.
_VALUE_ALLOWANCE = 10


def finding_for(violation: Violation, view: View, source: Source, quoted_length: int) -> Finding:
    predicate, value = _statement(violation, view)
    predicate = next(
        (alias for alias in view.aliases.get(predicate or "", ()) if value in view.values(alias)), predicate
    )
    wording = _Wording(violation, view, source, (predicate, value), quoted_length)
    name = partial(_name_in_id, violation.rule, source)
    # Quoted, so that text and a link with the same letters are two faults.
    identity = None if value is None else f'"{value.text}"' if isinstance(value, Literal) else name(value)
    shown = value.text if isinstance(value, Literal) else value and source.address(value)
    message = _PLACEHOLDER.sub(lambda match: wording.fill(match[1]) or match[0], violation.template)
    message = wording.places() + message
    return Finding(
        id=finding_id(violation.rule.code + violation.constraint, name(view.resource), predicate, identity),
        rule=violation.rule.code,
        name=violation.rule.name,
        level=violation.rule.level,
        resource=source.address(view.resource),
        property=predicate and storable(predicate, quoted_length * _VALUE_ALLOWANCE),
        value=shown and storable(shown, quoted_length * _VALUE_ALLOWANCE),
        message=printable(shorten(message, quoted_length * _VALUE_ALLOWANCE)),
        help=violation.rule.help,
    )


def _name_in_id(rule: Rule, source: Source, iri: str) -> str:
    """In an export it is the path, as in the repository. The first release's ids, from the IRI, must last."""
    label = source.label(iri)
    has_older_ids = rule.file is not None or FIRST_CODES.fullmatch(rule.code)
    return source.path(iri) if _IN_A_FEDORA.match(label) and not has_older_ids else label


def _is_view_term(term: Term | None) -> bool:
    return isinstance(term, str) and term.startswith(VIEW.iri)


def _statement(violation: Violation, view: View) -> tuple[str | None, Term | None]:
    """The property and value at fault, in the resource's own terms and not the view's."""
    predicate, value = violation.predicate, violation.value
    if _is_view_term(value):
        stated = view.values(VIEW.stated, of=value)
        return next(iter(iris(view.values(VIEW.property, of=value))), None), stated[0] if stated else None
    if value is not None and (predicate is None or _is_view_term(predicate)):
        stating = (
            key for key, values in view.graph[view.resource].items() if not _is_view_term(key) and value in values
        )
        return min(stating, key=lambda key: (key not in pcdm.LINKS, key), default=None), value
    return None if _is_view_term(predicate) else predicate, value


class _Wording:
    def __init__(
        self, violation: Violation, view: View, source: Source, statement: tuple[str | None, Term | None], longest: int
    ) -> None:
        self._violation, self._view, self._source, self._longest = violation, view, source, longest
        self._predicate, self._value = statement

    def places(self) -> str:
        """Where the fault lies, unless that is only in the resource itself."""
        places = [place for place in self._violation.places if not _is_view_term(place)]
        if places in ([], [self._view.resource]):
            return ""
        return f"In {_some(list(dict.fromkeys(map(self._show, places))))}: "

    def fill(self, name: str) -> str | None:
        values = self._violation.values
        if values is None:
            values = self._view.values(self._violation.predicate or "")
        match name:
            case "this":
                return self._show(self._view.resource)
            case "property" | "path":
                return self._predicate and prefixed(self._predicate)
            case "value":
                return None if self._value is None else self._show(self._value)
            case "values":
                return _some(sorted(map(self._show, values)))
            case "count":
                return str(len(values))
            case "kind":
                return self._kind()
        facts = self._view.values(VIEW.iri + name, of=self._violation.value) or self._view.values(VIEW.iri + name)
        return _some(sorted(map(self._show_fact, facts)))

    def _show(self, term: Term) -> str:
        if isinstance(term, Literal):
            return f'"{shorten(term.text, self._longest)}"'
        if is_blank(term):
            return "a blank node"
        return shorten(prefixed(self._source.label(term)), self._longest)

    def _show_fact(self, fact: Term) -> str:
        if (stated := self._view.values(VIEW.stated, of=fact)) and self._view.values(VIEW.property, of=fact):
            predicate = text_of(self._view.values(VIEW.property, of=fact)[0])
            return f"{prefixed(predicate)} {shorten(text_of(stated[0]), self._longest)}"
        return shorten(fact.text, 3 * self._longest) if isinstance(fact, Literal) else self._show(fact)

    def _kind(self) -> str:
        if isinstance(self._value, Literal):
            return "text"
        types = iris(self._view.values(RDF.type, of=self._value))
        if VIEW.Gone in types:
            return "gone"
        own = [name for name in types if not name.startswith((LDP.iri, FEDORA.iri, VIEW.iri))]
        if not own and {LDP.Container, FEDORA.Container}.intersection(types):
            return "a container"
        return f"typed {_some([self._show(name) for name in own or types])}" if types else "untyped"


def _some(items: list[str]) -> str | None:
    if len(items) > _MOST_LISTED:
        items = [*items[: _MOST_LISTED - 1], f"{len(items) - _MOST_LISTED + 1:,} more"]
    return listed(items) if items else None
