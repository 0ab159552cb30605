"""Measuring how deeply JSON is nested, before a parser overflows its stack on it."""

import re
from itertools import accumulate

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|([\[\]{}])', re.DOTALL)
_STEPS = {"[": 1, "{": 1, "]": -1, "}": -1, None: 0}


def is_nested_deeper(json_text: str, limit: int) -> bool:
    if json_text.count("[") + json_text.count("{") <= limit:
        return False
    depths = accumulate(_STEPS[token[1]] for token in _STRING_OR_BRACKET.finditer(json_text))
    return any(depth > limit for depth in depths)
