"""What `backfill` and `replay` share."""

from collections import Counter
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

    refused_before = _refused(pipeline)
    with job_text.showing_progress() as watch:
        ending = run_in_foreground(pipeline, plan, watch)
    job_text.print_totals(ending.totals, terminal.console())
    complain_of_undelivered(ending.undelivered)
    refused = _refused(pipeline) - refused_before
    for sink, count in refused.items():
        advice = "`fcrepo-lint resend --list` says why, and `fcrepo-lint resend` tries again"
        complain(Failure(f'The sink "{sink}" refused {counted(count, "notice")}; {advice}.'))
    return not ending.totals.job.unchecked and not ending.undelivered and not refused


def _refused(pipeline: "Pipeline") -> Counter[str]:
    from fcrepo_lint.store import outbox

    with pipeline.store.reading() as connection:
        depths = outbox.depths(connection, hold=outbox.SET_ASIDE)
    return Counter({sink: count for sink, count in depths.items() if sink in pipeline.senders})


def complain_of_undelivered(undelivered: dict[str, int]) -> None:
    for sink, count in undelivered.items():
        waiting = counted(count, "notice")
        complain(Failure(f'The sink "{sink}" has not taken {waiting}; they are kept, and the next run delivers them.'))
