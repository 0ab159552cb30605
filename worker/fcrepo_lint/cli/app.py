"""The command line. Each command imports what it needs when it runs, so that --help is quick."""

import atexit
import gc
import io
import sys
import traceback
from typing import Annotated

import typer

from fcrepo_lint.cli import (
    backfill,
    check,
    content,
    doctor,
    findings,
    init,
    replay,
    resend,
    rules,
    run,
    status,
    unsubscribe,
    waive,
)
from fcrepo_lint.cli.common import COULD_NOT, complain
from fcrepo_lint.util.errors import Failure

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    init.init,
    doctor.doctor,
    run.run,
    status.status,
    check.check,
    backfill.backfill,
    replay.replay,
    findings.findings,
    content.content,
    rules.rules,
    waive.waive,
    resend.resend,
    unsubscribe.unsubscribe,
):
    app.command()(command)


def _print_version(ctx: typer.Context, is_asked: bool) -> None:
    # Shell completion parses the command line too.
    if is_asked and not ctx.resilient_parsing:
        from fcrepo_lint.util.network import VERSION

        print(f"fcrepo-lint {VERSION}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Find broken works, FileSets and Files in a Fedora repository.

    Exit status: 0 for success, 1 for findings or a failed test, 2 if the command could not do all of its job.
    """


def main() -> None:
    # Checks make many small objects and almost no cycles, so the default pace of collecting is wasted time.
    gc.set_threshold(50_000, 20, 100)
    # This skips Python's last collection, which takes a third of a second. So nothing may rely on that to be closed.
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="fcrepo-lint")
    except Failure as failure:
        complain(failure)
        sys.exit(COULD_NOT)
    except Exception:  # noqa: BLE001 (Python's own status for a crash, 1, would mean "findings")
        traceback.print_exc()
        sys.exit(COULD_NOT)
