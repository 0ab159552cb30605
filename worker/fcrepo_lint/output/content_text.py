"""Content checks, for a person."""

import math
from collections.abc import Iterable, Iterator

from rich.console import Console

from fcrepo_lint.model.content import ContentRecord
from fcrepo_lint.model.content_status import Amount, ContentStatus
from fcrepo_lint.output.terminal import line
from fcrepo_lint.util.text import counted, duration

COLUMNS = ("path", "resource", "size", "checked_at", "kind", "outcome", "verified_at", "digests", "findings", "error")
_STYLES = {"verified": "green", "unreadable": "bold red", "damaged": "bold red", "unchecked": "yellow"}


def print_records(records: Iterable[ContentRecord], out: Console) -> None:
    count = unchecked = 0
    for record in records:
        fields = record.as_json()
        when = f"{fields['checked_at'][:19]}Z" if fields["checked_at"] else "never"
        notes = [*fields["findings"], *["to be confirmed"] * record.is_suspected]
        notes += [f"the last try failed: {record.error}"] if record.error else []
        out.print(
            line(
                f"{when:<22}{record.kind or '':<10}",
                (f"{fields['outcome']:<11}", _STYLES.get(fields["outcome"], "")),
                f"{'' if record.size is None else size(record.size):>9}  {record.path}",
                f" ({'; '.join(notes)})" if notes else "",
            )
        )
        count, unchecked = count + 1, unchecked + (not record.checked_at)
    if count:
        out.print(f"\n{count:,} {'binary' if count == 1 else 'binaries'}, of which {unchecked:,} never checked.")
    else:
        out.print("The store knows of no binary there; a backfill would find them.")


def summary(status: ContentStatus) -> Iterator[str]:
    """The lines of `status` and of the page."""
    period = duration(status.every)
    if status.is_on:
        files = f"{counted(status.total.files, 'file')} ({size(status.total.bytes)})"
        yield f"{status.mode} checks of {files}, every {period}"
    else:
        yield "checks are off, so lost or damaged bytes are not noticed"
    if status.total.files and (status.is_on or status.checked.files):
        yield f"checked within {period}: {shares(status, status.checked)}"
        yield f"verified by fixity: {shares(status, status.verified)}"
    if status.is_on and status.total.files:
        verdict = "keeps up" if status.keeps_up else "does not keep up"
        yield f"the schedule {verdict}: a round takes at least {duration(math.ceil(status.round_seconds))}"
    if status.is_on and status.outage:
        yield status.outage.reason


def shares(status: ContentStatus, part: Amount) -> str:
    files, in_bytes = map(percent, status.share(part))
    return f"{files} of files, {in_bytes} of bytes"


def percent(share: float) -> str:
    """Rounded down, so that it says 100% only of all."""
    return f"{math.floor(share * 1000) / 10:g}%"


def size(count: float) -> str:
    """In the units that the settings take, each 1,024 of the last."""
    power = min(5, max(0, int(count).bit_length() - 1) // 10)
    return f"{count / 1024**power:,.1f} {' KMGTP'[power]}B" if power else f"{count:,.0f} B"
