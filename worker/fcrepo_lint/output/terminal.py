"""The console that results are printed on."""

from rich.console import Console
from rich.text import Text

from fcrepo_lint.model.findings import Level
from fcrepo_lint.util.text import printable

LEVEL_STYLES = {Level.ERROR: "bold red", Level.WARNING: "bold yellow", Level.INFO: "bold blue"}


def console(*, stderr: bool = False) -> Console:
    """It colours only on a terminal, and reads no markup in what it is given."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def line(*parts: str | tuple[str, str]) -> Text:
    """Joins pieces of text, each with an optional style. Control characters in them are escaped."""
    return Text.assemble(
        *(printable(part) if isinstance(part, str) else (printable(part[0]), part[1]) for part in parts)
    )
