"""The error message for an invalid setting. It never quotes the value, which may be a secret."""

from collections.abc import Iterator, Sequence
from typing import Any, get_args

from pydantic import ValidationError

from fcrepo_lint.config.values import Section
from fcrepo_lint.util.text import listed, nearest

_EXPECTED = {
    "model_type": "give a table of keys",
    "dict_type": "give a table of keys",
    "model_attributes_type": "give a table of keys",
    "string_type": "give text in quotes",
    "path_type": "give a path in quotes",
    "int_parsing": "give a whole number",
    "float_parsing": "give a number",
    "string_pattern_mismatch": 'start it with "/queue/"',
    "too_short": "give at least one value",
    "string_too_short": "give some text",
}


def complaint(error: ValidationError, root: type[Section]) -> tuple[tuple[str | int, ...], str]:
    """The key at fault, and what to do about it. An unknown key comes first, since it often causes the rest."""
    problem = min(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    key, section = _follow(root, problem["loc"])
    kind, context = problem["type"], problem.get("ctx", {})
    if kind == "extra_forbidden":
        return key, f"is not a known key; {_suggestion(str(key[-1]), section, root)}"
    if kind == "missing":
        return key, "is missing; add it."
    if kind.startswith("union_tag"):
        types = [name for member in _sections_in(section.model_fields["sinks"].annotation) for name in _tags(member)]
        return (*key, "type"), f"must be {listed(types, 'or')}."
    if kind == "list_type":
        return key, f"is not valid: {'write each as [[sinks]]' if key == ('sinks',) else 'give a list'}."
    advice = _EXPECTED.get(kind) or str(context.get("error", problem["msg"])).replace("Input should", "it should")
    return key, f"is not valid: {advice}."


def dotted(key: Sequence[str | int]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def _follow(root: type[Section], location: Sequence[str | int]) -> tuple[tuple[str | int, ...], type[Section]]:
    """The location as the user wrote it, without pydantic's union tags, and the table that holds its last key."""
    key: list[str | int] = []
    holder, candidates = root, [root]
    for part in location:
        if tagged := [member for member in candidates if len(candidates) > 1 and part in _tags(member)]:
            candidates = tagged
            continue
        key.append(part)
        if isinstance(part, str) and candidates:
            holder = candidates[0]
            field = holder.model_fields.get(part)
            candidates = list(_sections_in(field.annotation)) if field else []
    return tuple(key), holder


def _sections_in(annotation: Any) -> Iterator[type[Section]]:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections_in(argument)


def _tags(section: type[Section]) -> tuple[str, ...]:
    return get_args(section.model_fields["type"].annotation)


def _keys(section: type[Section]) -> list[str]:
    return [*section.model_fields, *(f"{key}_file" for key in section.secret_keys())]


def _suggestion(unknown: str, section: type[Section], root: type[Section]) -> str:
    homes = [
        name
        for name, field in root.model_fields.items()
        if any(unknown in _keys(table) for table in _sections_in(field.annotation))
    ]
    if close := nearest(unknown, _keys(section), cutoff=0.75 if homes else 0.6):
        return f"did you mean {close}?"
    if len(homes) == 1:
        return f"it belongs under [{homes[0]}]."
    return f"the keys there are {listed(section.model_fields)}."
