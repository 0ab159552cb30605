"""What a backfill learns from Fedora's storage, without asking Fedora."""

from collections.abc import Sequence
from typing import NamedTuple

from fcrepo_lint.model.findings import Finding


class StorageCheck(NamedTuple):
    """One resource, as it is on disk. Its parts are plain, because thousands a second pass between processes."""

    path: str
    is_binary: bool
    # Otherwise the disk cannot say how it is, and the rest is empty.
    is_judged: bool = False
    findings: Sequence[Finding] = ()
    # Only if it has findings.
    title: str | None = None
    modified_at: float | None = None
    # For a binary that is judged: the size and the fingerprint of what is recorded of its bytes.
    content: tuple[int | None, str] | None = None
    # Its own and those that it depends on, as the store keeps them.
    summaries: Sequence[tuple[str, str]] = ()
    # Each target, the kind of dependency, the fingerprint of the summary, and whether the target's own text was read.
    dependencies: Sequence[tuple[str, str, str, bool]] = ()
