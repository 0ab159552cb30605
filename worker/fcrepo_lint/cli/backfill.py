from contextlib import nullcontext
from dataclasses import replace
from typing import Annotated

import typer

from fcrepo_lint.cli.common import COULD_NOT, ConfigFile, ContentFlag, JobsFlag, complain, importing
from fcrepo_lint.cli.jobs import run_job
from fcrepo_lint.cli.times import TIME_HELP, parse_time


def backfill(
    paths: Annotated[list[str] | None, typer.Argument(metavar="[PATH]...", help="Repository paths; default /.")] = None,
    config: ConfigFile = None,
    since: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"Check only what has changed since this time. {TIME_HELP}")
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Start from the beginning, even if an earlier run was interrupted.")
    ] = False,
    jobs: JobsFlag = None,
    content: ContentFlag = None,
) -> None:
    """Check everything at and under some paths.

    It stores the findings and delivers their notices, with or without a worker running.
    """
    with importing():
        from fcrepo_lint.cli.logs import start_logging
        from fcrepo_lint.config.loading import load_settings
        from fcrepo_lint.jobs.backfill import plan_backfill
        from fcrepo_lint.jobs.storage_pass import storage_pass
        from fcrepo_lint.running.processes import available_cores
        from fcrepo_lint.wiring import Pipeline

    start_logging()
    period = (since, parse_time(since, "--since")) if since else None
    pipeline = Pipeline(load_settings(config).checking_content(content))
    kind = content if pipeline.settings.content.is_on else None
    plan, failures = plan_backfill(pipeline, paths or [], period, restart=restart, content=kind)
    for failure in failures:
        complain(failure)
    if plan is None:
        raise typer.Exit(COULD_NOT)
    processes = jobs or available_cores()
    # With --since, Fedora's search names the resources, which is quicker than reading the whole root.
    with nullcontext() if since else storage_pass(pipeline, pipeline.repository, processes) as storage:
        plan = replace(plan, processes=processes, only_if_saturated=jobs is None, storage=storage)
        is_complete = run_job(pipeline, plan)
    raise typer.Exit(0 if is_complete and not failures else COULD_NOT)
