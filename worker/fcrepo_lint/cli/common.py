"""What the commands share."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fcrepo_lint.model.content_mode import ContentMode
from fcrepo_lint.util.text import printable

FOUND = 1
COULD_NOT = 2


class TextOrJson(StrEnum):
    TEXT = "text"
    JSON = "json"


ConfigFile = Annotated[
    Path | None,
    typer.Option(
        "--config",
        metavar="FILE",
        help="The configuration file. Default: $FCREPO_LINT_CONFIG, or else ./fcrepo-lint.toml.",
    ),
]


ContentFlag = Annotated[
    ContentMode | None,
    typer.Option("--content", help="Also check each binary's bytes. Overrides content.check for this run."),
]


ShapesFiles = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="A SHACL file of your own rules, added to rules.shapes.")
]
JobsFlag = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=256, help="Use up to this many processes. Default: one for each core."),
]


def complain(failure: Exception) -> None:
    print(f"error: {printable(str(failure))}", file=sys.stderr)


def split_commas(values: list[str] | None) -> list[str]:
    return [item.strip() for value in values or [] for item in value.split(",") if item.strip()]


@contextmanager
def importing() -> Iterator[None]:
    """Keeps the garbage collector away from the modules, which stay anyway. That saves a tenth of the start."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
