"""JUnit XML, for a CI system to show: a test for each resource."""

import re
from collections.abc import Iterable
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from fcrepo_lint.model.findings import Level, Verdict
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import printable


def junit_report(results: Iterable[Verdict | Failure], fail_on: Level) -> bytes:
    suites = Element("testsuites")
    suite = SubElement(suites, "testsuite", name="fcrepo-lint")
    for result in results:
        if isinstance(result, Failure):
            case = SubElement(suite, "testcase", classname="fcrepo-lint", name=_text(str(result)))
            SubElement(case, "error", message=_text(str(result)))
        else:
            _add_case(suite, result, fail_on)
    for total in (suites, suite):
        total.set("tests", str(len(suite)))
        total.attrib |= {f"{kind}s": str(len(suite.findall(f"*/{kind}"))) for kind in ("failure", "error")}
    indent(suites)
    return bytes(tostring(suites, encoding="utf-8", xml_declaration=True)) + b"\n"


def _add_case(suite: Element, verdict: Verdict, fail_on: Level) -> None:
    case = SubElement(suite, "testcase", classname=_text(verdict.source or "fedora"), name=_text(verdict.resource))
    if verdict.source and verdict.line:
        case.attrib |= {"file": _text(verdict.source), "line": str(verdict.line)}
    details = "\n".join(_text(f"{each.level} {each.rule}: {each.message} {each.help}") for each in verdict.findings)
    if details:
        lineage = verdict.lineage
        named = [f"Work: {lineage.work.name}"] if lineage.work else []
        named += (f"In: {each.name}" for each in lineage.collections)
        details = "\n".join([details, *map(_text, named)])
    if failing := [finding for finding in verdict.findings if finding.level.reaches(fail_on)]:
        SubElement(case, "failure", type=failing[0].rule, message=_text(failing[0].message)).text = details
    elif details:
        SubElement(case, "system-out").text = details


def _text(text: str) -> str:
    return re.sub("[\ufffe\uffff]", "\ufffd", printable(text))
