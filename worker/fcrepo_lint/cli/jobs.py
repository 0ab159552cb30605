"""What `backfill` and `replay` share."""

from typing import TYPE_CHECKING

from fcrepo_lint.cli.common import complain
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.text import counted

if TYPE_CHECKING:
    from fcrepo_lint.service.foreground import Plan
    from fcrepo_lint.service.runtime import Runtime


def run_job(runtime: "Runtime", plan: "Plan") -> bool:
    """Tells whether the whole job was done."""
    from fcrepo_lint.report import job_text, terminal
    from fcrepo_lint.service.foreground import run_in_foreground

    with job_text.showing_progress() as watch:
        ending = run_in_foreground(runtime, plan, watch)
    job_text.print_totals(ending.totals, terminal.console())
    complain_of_undelivered(ending.undelivered)
    return not ending.totals.job.unchecked and not ending.undelivered


def complain_of_undelivered(undelivered: dict[str, int]) -> None:
    for sink, count in undelivered.items():
        waiting = counted(count, "notice")
        complain(Failure(f'The sink "{sink}" has not taken {waiting}; they are kept, and the next run delivers them.'))
