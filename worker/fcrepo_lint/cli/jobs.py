"""What `backfill` and `replay` share."""

import re
import time
from typing import TYPE_CHECKING

from fcrepo_lint.cli.common import complain
from fcrepo_lint.model.errors import Failure
from fcrepo_lint.model.text import counted
from fcrepo_lint.model.times import iso_time

if TYPE_CHECKING:
    from fcrepo_lint.service.foreground import Plan
    from fcrepo_lint.service.runtime import Runtime

TIME_HELP = "An ISO date or date-time (UTC unless it says otherwise), or an age such as 36h or 7d."


def parse_time(text: str, flag: str, *, end_of_day: bool = False) -> float:
    from fcrepo_lint.config.values import parse_duration

    text = text.strip()
    if (moment := iso_time(text)) is not None:
        is_date = re.fullmatch(r"[\d-]+", text)
        return moment + 86399.999 if is_date and end_of_day else moment
    try:
        return max(0, time.time() - parse_duration(text))
    except ValueError:
        raise Failure(
            f'{flag} cannot read "{text}"; give a date (2026-01-31), a date-time, or an age (36h, 7d).'
        ) from None


def run_job(runtime: "Runtime", plan: "Plan") -> bool:
    """Tells whether the whole job was done."""
    from fcrepo_lint.report import job_text, terminal
    from fcrepo_lint.service.foreground import run_in_foreground

    with job_text.showing_progress() as watch:
        ending = run_in_foreground(runtime, plan, watch)
    job_text.print_totals(ending.totals, terminal.console())
    for sink, count in ending.undelivered.items():
        waiting = counted(count, "notice")
        complain(Failure(f'The sink "{sink}" has not taken {waiting}; they are kept, and the next run delivers them.'))
    return not ending.totals.job.unchecked and not ending.undelivered
