"""Running each rule's own examples."""

import tomllib
from dataclasses import dataclass

from fcrepo_lint.actions.check_files import check_documents
from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.findings import Finding, Rule, Verdict
from fcrepo_lint.rdf.parsing import parse_rdf
from fcrepo_lint.rdf.vocabulary import PREFIXES
from fcrepo_lint.sources.files.document import document_of
from fcrepo_lint.sources.files.index import FileIndex
from fcrepo_lint.util.errors import Failure

BASE = "http://example.org/rest/"


@dataclass(frozen=True, kw_only=True)
class ExampleRun:
    rule: Rule
    # What the bad example gave, and what is wrong with either example.
    findings: list[Finding]
    faults: list[str]


def try_examples(rule: Rule, site: RulesSettings) -> ExampleRun:
    """A built-in rule is tried on the plain model, and a site's own on the site's."""
    try:
        linter = _linter_for(rule, site if rule.file else RulesSettings())
        bad, good = (_findings_in(example, rule, linter) for example in (rule.bad, rule.good))
    except (Failure, tomllib.TOMLDecodeError) as failure:
        return ExampleRun(rule=rule, findings=[], faults=[str(failure)])
    faults = ["its bad example gives no finding"] if rule.bad and not bad else []
    faults += (f"its good example gives a finding: {finding.message}" for finding in good)
    return ExampleRun(rule=rule, findings=bad, faults=faults)


def lint_turtle(
    texts: list[str], linter: Linter, prefixes: dict[str, str] = PREFIXES, *, is_whole: bool = False
) -> list[Finding]:
    preamble = "".join(f"@prefix {prefix}: <{iri}> . " for prefix, iri in prefixes.items())
    parsed = (
        parse_rdf(preamble + text, f"example {number}", BASE, linter.limits) for number, text in enumerate(texts, 1)
    )
    findings: list[Finding] = []
    index = FileIndex([document_of(each, linter.dialect.translate) for each in parsed])
    for result in check_documents(index, linter, is_whole=is_whole):
        if isinstance(result, Failure):
            raise result
        findings += result.findings if isinstance(result, Verdict) else ()
    return findings


def _linter_for(rule: Rule, site: RulesSettings) -> Linter:
    own = validated(RulesSettings, tomllib.loads(rule.example_settings or ""), None)
    changes = {name: getattr(own, name) for name in own.model_fields_set}
    only_this = {
        "select": [rule.code],
        "enable": [],
        "ignore": [],
        "exclude": [],
        "versioning": rule.versioning or own.versioning,
    }
    return Linter(site.model_copy(update=changes | only_this))


def _findings_in(example: str | None, rule: Rule, linter: Linter) -> list[Finding]:
    findings = lint_turtle([example], linter, PREFIXES | dict(rule.prefixes), is_whole=True) if example else []
    return [finding for finding in findings if finding.rule == rule.code]
