import re

import pytest

from support.cases import SUITE, WORKS, each_case, each_works_case, settings_of
from support.turtle import codes, lint


@each_case
def test_a_case_gives_exactly_its_findings(case):
    assert codes(SUITE["prefixes"] + case["turtle"], versioning=case.get("versioning", "auto")) == sorted(
        case["expect"]
    )


@each_works_case
@pytest.mark.parametrize("native_engine", [True, False])
def test_a_case_about_works_gives_exactly_its_findings(case, native_engine):
    found = codes(WORKS["prefixes"] + case["turtle"], native_engine=native_engine, **settings_of(case))

    assert found == sorted(case["expect"])


def test_every_message_is_a_finished_sentence_in_our_own_words():
    findings = [
        finding
        for suite in (SUITE, WORKS)
        for case in suite["case"]
        for finding in lint(suite["prefixes"] + case["turtle"], **settings_of(case))
    ]

    assert len({finding.rule for finding in findings}) >= 42
    for finding in findings:
        assert finding.message.endswith(".")
        assert not re.search(r"\{[?$]|sh:|urn:fcrepo|http://pcdm|None|[Cc]onform|Literal\(", finding.message)
        assert "urn:fcrepo" not in f"{finding.property} {finding.value}"
