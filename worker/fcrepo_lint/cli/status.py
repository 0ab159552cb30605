import json
from typing import Annotated

import typer

from fcrepo_lint.cli.common import ConfigFile, TextOrJson


def status(
    config: ConfigFile = None, output: Annotated[TextOrJson, typer.Option("--format")] = TextOrJson.TEXT
) -> None:
    """Show the workers, the findings and the backlogs.

    It exits 0 whatever it shows, and 2 if it cannot read the configuration or the store.
    """
    from fcrepo_lint.actions.status import read_status
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.output import status_text, terminal
    from fcrepo_lint.store.database import Store

    settings = load_settings(config)
    store = Store.open(settings.store, create=False)
    with store.reading() as connection:
        found = read_status(connection, settings, store.clock)
    if output is TextOrJson.JSON:
        print(json.dumps(found.as_json(), indent=2))
    else:
        status_text.print_status(found, terminal.console())
