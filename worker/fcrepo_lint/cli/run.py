from typing import Annotated

import typer

from fcrepo_lint.cli.common import ConfigFile


def run(
    config: ConfigFile = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Log each event and each check too.")] = False,
) -> None:
    """Start the worker, which checks each resource as it changes.

    It runs until SIGTERM or Ctrl-C.
    """
    from fcrepo_lint.cli.logs import start_logging
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.daemon.worker import run_worker

    start_logging(verbose=verbose)
    run_worker(load_settings(config))
