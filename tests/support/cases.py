"""The content model's cases: inputs, each with every finding that it must give."""

import tomllib
from pathlib import Path

import pytest

_DATA = Path(__file__).parents[1] / "data"
SUITE, WORKS = (
    tomllib.loads((_DATA / name).read_text(encoding="utf-8")) for name in ("cases.toml", "cases-works.toml")
)
each_case = pytest.mark.parametrize("case", SUITE["case"], ids=lambda case: case["name"])
each_works_case = pytest.mark.parametrize("case", WORKS["case"], ids=lambda case: case["name"])


def settings_of(case):
    return {name: case[name] for name in ("versioning", "profile", "enable", "whole") if name in case}
