import re

from support.cases import SUITE, each_case
from support.turtle import codes, lint


@each_case
def test_a_case_gives_exactly_its_findings(case):
    assert codes(SUITE["prefixes"] + case["turtle"], versioning=case.get("versioning", "auto")) == sorted(
        case["expect"]
    )


def test_every_message_is_a_finished_sentence_in_our_own_words():
    findings = [
        finding
        for case in SUITE["case"]
        for finding in lint(SUITE["prefixes"] + case["turtle"], versioning=case.get("versioning", "auto"))
    ]

    assert len({finding.rule for finding in findings}) >= 26
    for finding in findings:
        assert finding.message.endswith(".")
        assert not re.search(r"\{[?$]|sh:|urn:fcrepo|http://pcdm|None|[Cc]onform|Literal\(", finding.message)
        assert "urn:fcrepo" not in f"{finding.property} {finding.value}"
