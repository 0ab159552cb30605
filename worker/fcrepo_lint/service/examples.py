"""Running each rule's own examples."""

import tomllib
from dataclasses import dataclass

from fcrepo_lint.config.loading import validated
from fcrepo_lint.config.settings import RulesSettings
from fcrepo_lint.files.document import parse_document
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.model.findings import Finding, Rule
from fcrepo_lint.model.vocabulary import PREFIXES
from fcrepo_lint.service.check_files import check_documents

_BASE = "http://example.org/rest/"
_PREAMBLE = "".join(f"@prefix {prefix}: <{iri}> . " for prefix, iri in PREFIXES.items())


@dataclass(frozen=True, kw_only=True)
class Trial:
    rule: Rule
    # What the bad example gave, and what is wrong with either example.
    findings: list[Finding]
    faults: list[str]


def try_examples(rule: Rule) -> Trial:
    given = tomllib.loads(rule.example_settings or "") | {
        "select": [rule.code],
        "versioning": rule.versioning or "auto",
    }
    linter = Linter(validated(RulesSettings, given, None))

    def findings_in(example: str | None) -> list[Finding]:
        verdicts = check_documents(
            [parse_document(_PREAMBLE + (example or ""), f"{rule.code}'s example", _BASE)], linter
        )
        return [finding for verdict in verdicts for finding in verdict.findings if finding.rule == rule.code]

    found = findings_in(rule.bad)
    faults = ["its bad example gives no finding"] if rule.bad and not found else []
    faults += (f"its good example gives a finding: {finding.message}" for finding in findings_in(rule.good))
    return Trial(rule=rule, findings=found, faults=faults)
