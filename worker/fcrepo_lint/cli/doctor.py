import json
from typing import Annotated

import typer

from fcrepo_lint.cli.common import FOUND, ConfigFile, TextOrJson

_STYLES = {"ok": "green", "hint": "yellow", "fault": "bold red"}


def doctor(
    config: ConfigFile = None,
    send_test: Annotated[bool, typer.Option("--send-test", help="Send a test notice to each sink.")] = False,
    output: Annotated[TextOrJson, typer.Option("--format")] = TextOrJson.TEXT,
) -> None:
    """Test the set-up, and say what to change.

    It is safe to run beside a worker: it takes no message from the subscription.
    """
    from fcrepo_lint.actions.doctor import Doctor
    from fcrepo_lint.cli.logs import start_logging
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.output.terminal import console, line

    start_logging()
    diagnoses = []
    for each in Doctor(load_settings(config), send_test=send_test).examine():
        diagnoses.append(each)
        if output is TextOrJson.TEXT:
            console().print(
                line((f"{each.result:<7}", _STYLES[each.result]), (f"{each.part:<14} ", "bold"), each.words)
            )
    if output is TextOrJson.JSON:
        print(json.dumps([each._asdict() for each in diagnoses], indent=2))
    raise typer.Exit(FOUND if any(each.result == "fault" for each in diagnoses) else 0)
