"""Times as people type them."""

import re
import time

from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.times import iso_time

TIME_HELP = "An ISO date or date-time (UTC unless it says otherwise), or an age such as 36h or 7d."
_LATEST = 253402214400  # The last day of the year 9999.
_CLOCKS_DIFFER_SECONDS = 60


def parse_time(text: str, flag: str, *, end_of_day: bool = False, ahead: bool = False) -> float:
    """A length of time counts back from now or, if `ahead`, on from now."""
    from fcrepo_lint.config.values import parse_duration

    text = text.strip()
    if (moment := iso_time(text)) is not None:
        moment += 86399.999 if end_of_day and re.fullmatch(r"[\d-]+", text) else 0
    else:
        try:
            moment = time.time() + (parse_duration(text) if ahead else -parse_duration(text.removesuffix(" ago")))
        except ValueError:
            raise Failure(f'{flag} cannot read "{text}"; give a date (2026-01-31), a date-time, or 36h, 7d.') from None
    if flag == "--since" and moment > time.time() + _CLOCKS_DIFFER_SECONDS:
        raise Failure("--since is in the future; a time is UTC unless it has an offset, as in 2026-01-31T09:00+01:00.")
    return min(max(0, moment), _LATEST)
