"""Loading the rules from their shapes, and applying the site's settings to them."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from hashlib import sha256
from pathlib import Path

import rdflib
import structlog
from pyoxigraph import RdfFormat
from rdflib.term import Node

from fcrepo_lint.config.settings import Limits, ModelSettings
from fcrepo_lint.lint.shipped import RULES_FOLDER
from fcrepo_lint.model.findings import Level, Rule, Versioning
from fcrepo_lint.rdf import graphs
from fcrepo_lint.rdf.rdflib_terms import rdflib_graph, text_at
from fcrepo_lint.rdf.vocabulary import LINT, RDFS, SH, local_name
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import nearest

log = structlog.get_logger()

LEVELS = {SH.Violation: Level.ERROR, SH.Warning: Level.WARNING, SH.Info: Level.INFO}
# The rules of the first release. No site can have had these codes before they were built in.
FIRST_CODES = re.compile("FILE0(0[1-9]|1[0-3])|VER00[1-8]|SET00[1-4]|LINK00[1-3]|TERM001")
_FAMILIES = ("FILE", "VER", "SET", "WORK", "LINK", "TERM", "DATA")


@dataclass(frozen=True, kw_only=True)
class Entry:
    rule: Rule
    shapes: rdflib.Graph
    node: Node
    is_on: bool = True
    # Otherwise each constraint's own sh:severity decides, as in any SHACL.
    has_one_level: bool = True
    # Of the text that the shapes were read from.
    fingerprint: str


def load_catalogue(model: ModelSettings, limits: Limits) -> list[Entry]:
    """Every rule, at the level that the site gives it, and whether it is on there."""
    own = list(_sites_own(model.shapes, limits)) if model.shapes else []
    entries = [*_built_in_beside(own), *own]
    for code, count in Counter(entry.rule.code.upper() for entry in entries).items():
        if count > 1:
            file = next(entry.rule.file for entry in reversed(entries) if entry.rule.code.upper() == code)
            raise Failure(
                f"The shapes in {file} cannot be used: another rule has the code {code}; give its own rule:code."
            )
    rules = [entry.rule for entry in entries]
    require_known([*model.select, *model.enable, *model.ignore, *model.levels, *model.help], rules)
    return [
        replace(_with_help(_levelled(entry, model, rules), model), is_on=_is_on(entry.rule, model, rules))
        for entry in entries
    ]


def _built_in_beside(own: Sequence[Entry]) -> Iterator[Entry]:
    """A site that chose a code before a built-in rule had it keeps it."""
    files = {entry.rule.code.upper(): entry.rule.file for entry in own}
    for entry in _built_in():
        if entry.rule.code in files and not FIRST_CODES.fullmatch(entry.rule.code):
            reason = "Your rule has the code of a built-in rule, so the built-in one is off; give yours another code."
            log.warning("rule.shadowed", rule=entry.rule.code, file=files[entry.rule.code], reason=reason)
        else:
            yield entry


def _with_help(entry: Entry, model: ModelSettings) -> Entry:
    """Applies `rules.help`, except to a site's own rule that has help of its own."""
    texts = [text for selector, text in model.help.items() if entry.rule.is_called(selector)]
    is_replaced = bool(texts) and not (entry.rule.file and entry.rule.help)
    return replace(entry, rule=replace(entry.rule, help=texts[-1])) if is_replaced else entry


def rules_named(selector: str, rules: Sequence[Rule]) -> list[Rule]:
    """A rule's whole code chooses that rule alone, so that R1 does not also choose R10."""
    exact = [rule for rule in rules if rule.code.lower() == selector.lower()]
    return exact or [rule for rule in rules if rule.is_named_by(selector)]


def require_known(selectors: Iterable[str], rules: Sequence[Rule]) -> None:
    for selector in selectors:
        if not selector or not rules_named(selector, rules):
            close = nearest(selector, [name for rule in rules for name in (rule.code, rule.name)])
            advice = f"did you mean {close}?" if close else "`fcrepo-lint rules` lists them."
            raise Failure(f'There is no rule called "{selector}"; {advice}')


@cache
def _built_in() -> list[Entry]:
    texts = [file.read_bytes() for file in sorted(RULES_FOLDER.glob("*.ttl"))]
    shapes = rdflib_graph(triple for text in texts for triple in graphs.parse(text, RdfFormat.TURTLE))
    fingerprint = sha256(b"".join(texts)).hexdigest()
    entries = [
        Entry(rule=_read_rule(shapes, node), shapes=shapes, node=node, fingerprint=fingerprint)
        for node in shapes.subjects(rdflib.URIRef(LINT.code))
    ]
    return sorted(entries, key=lambda entry: (_FAMILIES.index(entry.rule.code[:-3]), entry.rule.code))


def _sites_own(files: Sequence[Path], limits: Limits) -> Iterator[Entry]:
    from fcrepo_lint.lint.site.loading import load_site_shapes  # pyshacl, which it needs, is slow to import.

    site = load_site_shapes(files, limits)
    unnamed: Counter[Path] = Counter()
    for node, file, prefixes in site.roots:
        unnamed[file] += isinstance(node, rdflib.BNode)
        fallback = f"{file.stem}-{unnamed[file]}" if isinstance(node, rdflib.BNode) else local_name(str(node))
        try:
            rule = _read_rule(site.graph, node, fallback)
        except ValueError:
            raise Failure(
                f'The shapes in {file} cannot be used: rule:versioning takes "required" or "forbidden".'
            ) from None
        constraints = [node, *site.graph.objects(node, rdflib.SH.property)]
        levels = (level_of(site.graph, each, node) for each in constraints[1:] or constraints)
        rule = replace(rule, file=str(file), prefixes=tuple(prefixes.items()), level=min(levels, key=list(Level).index))
        yield Entry(rule=rule, shapes=site.graph, node=node, has_one_level=False, fingerprint=site.fingerprint)


def level_of(shapes: rdflib.Graph, constraint: Node, root: Node) -> Level:
    """In SHACL a property shape inherits no severity. In a shape with a code it does, as in the built-in ones."""
    inherited = text_at(shapes, root, SH.severity) if text_at(shapes, root, LINT.code) else ""
    return LEVELS.get(text_at(shapes, constraint, SH.severity) or inherited, Level.ERROR)


def _read_rule(shapes: rdflib.Graph, node: Node, fallback_code: str = "") -> Rule:
    def text(*predicates: str) -> str:
        return next(filter(None, (text_at(shapes, node, predicate) for predicate in predicates)), "")

    code = re.sub(r"[^\w.-]+", "-", text(LINT.code) or fallback_code)
    return Rule(
        code=code,
        name=text(LINT.name) or re.sub("(?<=[a-z])(?=[A-Z])", "-", code).lower(),
        level=LEVELS.get(text(SH.severity), Level.ERROR),
        summary=text(LINT.summary, SH.description, RDFS.comment, SH.name, RDFS.label) or "A rule of this site's own.",
        why=text(LINT.why),
        help=text(LINT.help),
        bad=text(LINT.bad) or None,
        good=text(LINT.good) or None,
        versioning=Versioning(policy) if (policy := text(LINT.versioning)) else None,
        opt_in=text(LINT.optIn) == "true",
        slow=text(LINT.slow) == "true",
        whole=text(LINT.whole) == "true",
        example_settings=text(LINT.exampleSettings) or None,
    )


def _levelled(entry: Entry, model: ModelSettings, rules: Sequence[Rule]) -> Entry:
    selectors = [selector for selector in model.levels if entry.rule in rules_named(selector, rules)]
    if not selectors:
        return entry
    return replace(
        entry, rule=replace(entry.rule, level=model.levels[max(reversed(selectors), key=len)]), has_one_level=True
    )


def _is_on(rule: Rule, model: ModelSettings, rules: Sequence[Rule]) -> bool:
    def is_among(selectors: Sequence[str]) -> bool:
        return any(rule in rules_named(selector, rules) for selector in selectors)

    return (
        rule.versioning in (None, model.versioning)
        and (not rule.opt_in or is_among(model.enable) or any(map(rule.is_called, model.select)))
        and (not model.select or is_among(model.select))
        and not is_among(model.ignore)
    )
