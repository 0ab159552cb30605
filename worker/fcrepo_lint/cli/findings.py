import sys
import time
from dataclasses import replace
from enum import StrEnum
from functools import partial
from typing import Annotated

import typer

from fcrepo_lint.cli.common import ConfigFile, split_commas
from fcrepo_lint.cli.completion import complete_rule_list
from fcrepo_lint.model.findings import Level, State
from fcrepo_lint.util.text import printable


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    JSONL = "jsonl"
    CSV = "csv"
    HTML = "html"


class Wanted(StrEnum):
    OPEN = "open"
    PENDING = "pending"
    RESOLVED = "resolved"
    WAIVED = "waived"
    ALL = "all"


def findings(
    config: ConfigFile = None,
    state: Wanted = Wanted.OPEN,
    rule: Annotated[
        list[str] | None,
        typer.Option(
            metavar="RULE", help="Only these rules: codes, prefixes or names.", autocompletion=complete_rule_list
        ),
    ] = None,
    level: Annotated[list[Level] | None, typer.Option(help="Only this level; may be repeated.")] = None,
    under: Annotated[str, typer.Option(metavar="PATH", help="Only at and under this repository path.")] = "/",
    within: Annotated[str | None, typer.Option("--in", metavar="PATH", help="Only in this work or collection.")] = None,
    output: Annotated[Format, typer.Option("--format")] = Format.TEXT,
) -> None:
    """List the findings in the store."""
    from fcrepo_lint.actions.rule_selectors import as_codes, known_rules
    from fcrepo_lint.actions.status import read_coverage
    from fcrepo_lint.actions.typed_works import doubt_about, key_of_work
    from fcrepo_lint.cli.logs import start_logging
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.model.waivers import Waivers
    from fcrepo_lint.output import csv_output, findings_text, html, json_output, terminal
    from fcrepo_lint.sources.fedora.addresses import Addresses
    from fcrepo_lint.store import waivers
    from fcrepo_lint.store.counts import statistics
    from fcrepo_lint.store.database import Store
    from fcrepo_lint.store.findings import Filter, count_by_rule, matching
    from fcrepo_lint.store.known_paths import knows_path

    start_logging()
    settings = load_settings(config)
    addresses = Addresses(settings.fedora)
    codes, families = as_codes(split_commas(rule), settings)
    store = Store.open(settings.store, create=False)
    wanted = Filter(
        states=[] if state is Wanted.ALL else [State(state)],
        rules=codes,
        families=families,
        levels=level or [],
        under=addresses.typed_path(under, partial(knows_path, store)),
        within=None if within is None else key_of_work(within, settings, store),
    )
    if not knows_path(store, wanted.under):
        advice = "check the path, or run `fcrepo-lint backfill`"
        print(f"warning: Nothing at or under {printable(wanted.under)} has been checked; {advice}.", file=sys.stderr)
    if wanted.within and (doubt := doubt_about(wanted.within, store)):
        print(f"warning: {doubt}", file=sys.stderr)
    with store.reading() as connection:
        # Only a worker ends a waiver that has run out, since it has the sinks that must hear of that.
        if waivers.expired(connection, time.time()):
            wanted = replace(wanted, waivers=waivers.in_force(connection, time.time()))
        in_force, links = Waivers(waivers.every(connection), time.time()), settings.links.templates
        found = matching(connection, wanted, by_work=output in (Format.TEXT, Format.HTML))
        records = (in_force.as_json(finding, links) for finding in found)
        match output:
            case Format.TEXT:
                findings_text.print_stored(found, terminal.console(), in_force, links)
            case Format.JSON:
                json_output.write_array(records, sys.stdout)
            case Format.JSONL:
                json_output.write_lines(records, sys.stdout)
            case Format.CSV:
                sys.stdout.buffer.writelines(csv_output.csv_lines(records, csv_output.STORED_COLUMNS))
            case Format.HTML:
                pieces = html.report(
                    found,
                    count_by_rule(connection, wanted),
                    known_rules(settings),
                    addresses.public_base,
                    waivers=in_force,
                    links=links,
                    coverage=read_coverage(connection, statistics.inbox_status(connection, store.clock.now())),
                )
                sys.stdout.buffer.writelines(piece.encode() for piece in pieces)
