from typing import Annotated

import typer

from fcrepo_lint.cli.common import COULD_NOT, ConfigFile, complain
from fcrepo_lint.cli.jobs import complain_of_undelivered
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import counted, listed, printable


def resend(
    sinks: Annotated[
        list[str] | None, typer.Argument(metavar="[SINK]...", help="Sink names. Default: every sink.")
    ] = None,
    config: ConfigFile = None,
    is_listing: Annotated[
        bool, typer.Option("--list", help="Send nothing; say how many were refused, and why.")
    ] = False,
) -> None:
    """Send again the notices that a sink refused."""
    from fcrepo_lint.actions.resend import resend_set_aside
    from fcrepo_lint.cli.logs import start_logging
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.store import outbox
    from fcrepo_lint.wiring import Pipeline

    def refusals() -> list[str]:
        with pipeline.store.reading() as connection:
            rows = [row for row in outbox.refusals(connection) if row[0] in names]
        return [printable(f'The sink "{sink}" refused {counted(count, "notice")}. {why}') for sink, why, count in rows]

    start_logging()
    pipeline = Pipeline(load_settings(config), create_store=False)
    names = sinks or list(pipeline.senders)
    if unknown := set(names) - pipeline.senders.keys():
        raise Failure(f'There is no sink called "{min(unknown)}"; give {listed([*pipeline.senders, "none"], "or")}.')
    if is_listing:
        print("\n".join(refusals()) or "No notice is set aside.")
        return
    count, outdated, undelivered = resend_set_aside(pipeline, names)
    print(f"Tried {counted(count, 'notice')} again.")
    if outdated:
        print(f"Dropped {counted(outdated, 'notice')} whose finding has since resolved or opened again.")
    complain_of_undelivered(undelivered)
    for refusal in (refused := refusals()):
        complain(Failure(refusal))
    raise typer.Exit(COULD_NOT if refused or undelivered else 0)
