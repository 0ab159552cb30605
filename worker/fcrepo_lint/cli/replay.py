import sys
from typing import Annotated

import typer

from fcrepo_lint.cli.common import COULD_NOT, ConfigFile, complain
from fcrepo_lint.cli.jobs import run_job
from fcrepo_lint.cli.times import TIME_HELP, parse_time
from fcrepo_lint.util.errors import Failure


def replay(
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help="Files of messages, IRIs or paths; - for standard input."),
    ] = None,
    config: ConfigFile = None,
    sparql: Annotated[
        str | None, typer.Option(metavar="URL", help="The query endpoint of an audit triplestore.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"Only events from this time on. {TIME_HELP}")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="TIME", help="Only events up to this time. A date means the end of that day.")
    ] = None,
) -> None:
    """Check the resources that past events name.

    Each is checked as it is now. With no files and no --sparql, the events come from the worker's own journal.
    """
    from fcrepo_lint.cli.logs import start_logging
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.jobs.replay.plan import Replay
    from fcrepo_lint.output.job_text import print_absences
    from fcrepo_lint.wiring import Pipeline

    start_logging()
    start = parse_time(since, "--since") if since else None
    end = parse_time(until, "--until", end_of_day=True) if until else None
    if start is not None and end is not None and start > end:
        raise Failure("--since is later than --until; swap them.")
    has_failed = False

    def note(failure: Failure) -> None:
        nonlocal has_failed
        has_failed = True
        complain(failure)

    pipeline = Pipeline(load_settings(config), create_store=bool(files or sparql))
    job = Replay(pipeline=pipeline, files=files or [], sparql=sparql, since=start, until=end, complain=note)
    is_complete = run_job(pipeline, job.plan())
    absences = job.absences()
    print_absences(absences, sys.stderr)
    if absences.is_none_present:
        base = pipeline.repository.addresses.base
        note(
            Failure(
                f"None of the resources to replay exists in {base}; check fedora.url, and how the paths are written."
            )
        )
    raise typer.Exit(0 if is_complete and not has_failed else COULD_NOT)
