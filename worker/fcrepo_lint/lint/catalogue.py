"""The rules, as the shapes describe themselves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import rdflib
from rdflib.term import Node

from fcrepo_lint.config.settings import ModelSettings
from fcrepo_lint.lint.shipped import RULES_FOLDER
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.findings import Level, Rule, Versioning
from fcrepo_lint.model.text import nearest
from fcrepo_lint.model.vocabulary import LINT, SH

LEVELS = {SH.Violation: Level.ERROR, SH.Warning: Level.WARNING, SH.Info: Level.INFO}
_FAMILIES = ("FILE", "VER", "SET", "LINK", "TERM")


@dataclass(frozen=True, kw_only=True)
class Entry:
    rule: Rule
    shapes: rdflib.Graph
    node: Node
    is_on: bool = True


def load_catalogue(model: ModelSettings) -> list[Entry]:
    """Every rule, at the level that the site gives it, and whether it is on there."""
    shapes = rdflib.Graph(bind_namespaces="none")
    for file in sorted(RULES_FOLDER.glob("*.ttl")):
        shapes.parse(data=file.read_text(encoding="utf-8"), format="turtle")
    entries = [
        Entry(rule=_read_rule(shapes, node), shapes=shapes, node=node)
        for node in shapes.subjects(rdflib.URIRef(LINT.code))
    ]
    entries.sort(key=lambda entry: (_FAMILIES.index(entry.rule.code[:-3]), entry.rule.code))
    require_known([*model.select, *model.ignore, *model.levels], [entry.rule for entry in entries])
    return [replace(entry, rule=_levelled(entry.rule, model), is_on=_is_on(entry.rule, model)) for entry in entries]


def require_known(selectors: Iterable[str], rules: Sequence[Rule]) -> None:
    for selector in selectors:
        if not selector or not any(rule.is_named_by(selector) for rule in rules):
            close = nearest(selector, [name for rule in rules for name in (rule.code, rule.name)])
            advice = f"did you mean {close}?" if close else "`fcrepo-lint rules` lists them."
            raise Failure(f'There is no rule called "{selector}"; {advice}')


def _read_rule(shapes: rdflib.Graph, node: Node) -> Rule:
    def text(predicate: str) -> str:
        return str(shapes.value(node, rdflib.URIRef(predicate)) or "")

    return Rule(
        code=text(LINT.code),
        name=text(LINT.name),
        level=LEVELS.get(text(SH.severity), Level.ERROR),
        summary=text(LINT.summary),
        why=text(LINT.why),
        help=text(LINT.help),
        bad=text(LINT.bad) or None,
        good=text(LINT.good) or None,
        versioning=Versioning(policy) if (policy := text(LINT.versioning)) else None,
        example_settings=text(LINT.exampleSettings) or None,
    )


def _levelled(rule: Rule, model: ModelSettings) -> Rule:
    selectors = [selector for selector in model.levels if rule.is_named_by(selector)]
    return replace(rule, level=model.levels[max(reversed(selectors), key=len)]) if selectors else rule


def _is_on(rule: Rule, model: ModelSettings) -> bool:
    return (
        rule.versioning in (None, model.versioning)
        and (not model.select or any(map(rule.is_named_by, model.select)))
        and not any(map(rule.is_named_by, model.ignore))
    )
