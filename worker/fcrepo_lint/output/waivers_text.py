"""The list of waivers."""

from collections.abc import Sequence

from rich.console import Console

from fcrepo_lint.model.findings import timestamp
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.output.terminal import line
from fcrepo_lint.util.text import counted


def print_waivers(waivers: Sequence[tuple[Waiver, int]], out: Console) -> None:
    for waiver, count in waivers:
        covers = (f"covers {counted(count, 'finding')}", "") if count else ("matches nothing", "yellow")
        out.print(
            line((f"Waiver {waiver.id}", "bold"), f": {waiver.subject}{author_and_expiry(waiver)}; ", covers, ".")
        )
        out.print(line("  ", waiver.reason))
    if not waivers:
        out.print("There are no waivers.")


def author_and_expiry(waiver: Waiver) -> str:
    until = f", until {timestamp(waiver.until)[:19]}Z" if waiver.until else ""
    return until + (f", by {waiver.author}" if waiver.author else "")
