import sys
from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from fcrepo_lint.cli.common import ConfigFile


class Format(StrEnum):
    TEXT = "text"
    JSONL = "jsonl"
    CSV = "csv"


def content(
    config: ConfigFile = None,
    under: Annotated[str, typer.Option(metavar="PATH", help="Only at and under this repository path.")] = "/",
    output: Annotated[Format, typer.Option("--format")] = Format.TEXT,
) -> None:
    """List each binary's last content check."""
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.output import content_text, csv_output, json_output, terminal
    from fcrepo_lint.sources.fedora.addresses import Addresses
    from fcrepo_lint.store.content import records
    from fcrepo_lint.store.database import Store
    from fcrepo_lint.store.known_paths import knows_path

    settings = load_settings(config)
    addresses, store = Addresses(settings.fedora), Store.open(settings.store, create=False)
    top = addresses.typed_path(under, partial(knows_path, store))
    with store.reading() as connection:
        found = records.under(connection, top)
        rows = ({"path": each.path, "resource": addresses.public(each.path)} | each.as_json() for each in found)
        match output:
            case Format.TEXT:
                content_text.print_records(found, terminal.console())
            case Format.JSONL:
                json_output.write_lines(rows, sys.stdout)
            case Format.CSV:
                cells = (row | {name: " ".join(row[name]) for name in ("digests", "findings")} for row in rows)
                sys.stdout.buffer.writelines(csv_output.flat_lines(cells, content_text.COLUMNS))
