"""The content model's cases: inputs, each with every finding that it must give."""

import tomllib
from pathlib import Path

import pytest

SUITE = tomllib.loads((Path(__file__).parents[1] / "data" / "cases.toml").read_text(encoding="utf-8"))
each_case = pytest.mark.parametrize("case", SUITE["case"], ids=lambda case: case["name"])
