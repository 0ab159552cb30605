"""What `backfill` and `replay` share."""

from typing import TYPE_CHECKING

from fcrepo_lint.cli.common import complain
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import counted

if TYPE_CHECKING:
    from fcrepo_lint.jobs.foreground import Plan
    from fcrepo_lint.wiring import Pipeline


def run_job(pipeline: "Pipeline", plan: "Plan") -> bool:
    """Returns whether the whole job was done."""
    from fcrepo_lint.jobs.foreground import run_in_foreground
    from fcrepo_lint.output import job_text, terminal

    with job_text.showing_progress() as watch:
        ending = run_in_foreground(pipeline, plan, watch)
    job_text.print_totals(ending.totals, terminal.console())
    complain_of_undelivered(ending.undelivered)
    return not ending.totals.job.unchecked and not ending.undelivered


def complain_of_undelivered(undelivered: dict[str, int]) -> None:
    for sink, count in undelivered.items():
        waiting = counted(count, "notice")
        complain(Failure(f'The sink "{sink}" has not taken {waiting}; they are kept, and the next run delivers them.'))
