import getpass
import json
import sys
import time
from dataclasses import replace
from functools import partial
from typing import Annotated

import typer

from fcrepo_lint.cli.common import ConfigFile, TextOrJson
from fcrepo_lint.cli.completion import complete_rule
from fcrepo_lint.cli.times import parse_time
from fcrepo_lint.model.waivers import Waiver
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.text import counted, listed, printable


def waive(
    targets: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FINDING_ID]...", help="The findings to waive. With --remove, they may be waivers' numbers."
        ),
    ] = None,
    config: ConfigFile = None,
    rule: Annotated[
        str | None, typer.Option(metavar="CODE", help="Waive every finding of this rule.", autocompletion=complete_rule)
    ] = None,
    under: Annotated[str | None, typer.Option(metavar="PATH", help="With --rule: only at and under this path.")] = None,
    within: Annotated[
        str | None, typer.Option("--in", metavar="PATH", help="With --rule: only in this work or collection.")
    ] = None,
    reason: Annotated[str | None, typer.Option(metavar="TEXT", help="Why you accept it. Required.")] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="DATE", help="The waiver's last day (UTC), a date-time, or a length such as 30d."),
    ] = None,
    is_listing: Annotated[bool, typer.Option("--list", help="List the waivers.")] = False,
    is_removing: Annotated[
        bool, typer.Option("--remove", help="End a waiver, so that its findings open again.")
    ] = False,
    output: Annotated[TextOrJson, typer.Option("--format")] = TextOrJson.TEXT,
) -> None:
    """Accept findings that you will not mend, or not yet.

    Give their ids, or give --rule to waive a rule's findings under a path or in a work or collection.

    A waived finding is kept, but no sink is told of it. A sink that was told before still hears when it is mended.
    """
    from fcrepo_lint.actions.rule_selectors import as_codes, known_rules
    from fcrepo_lint.actions.typed_works import doubt_about, key_of_work
    from fcrepo_lint.cli.logs import start_logging
    from fcrepo_lint.config.loading import load_settings
    from fcrepo_lint.output import terminal, waivers_text
    from fcrepo_lint.recording.notices import NoticeWriter
    from fcrepo_lint.recording.waivers import WaiverRecorder
    from fcrepo_lint.sources.fedora.addresses import Addresses
    from fcrepo_lint.store.database import Store
    from fcrepo_lint.store.known_paths import knows_path

    start_logging()
    settings = load_settings(config)
    is_placed = under is not None or within is not None
    if is_listing + bool(targets) + bool(rule) != 1 or (is_placed and not rule) or (is_listing and is_removing):
        raise Failure("Give a finding's id (or several), or --rule with or without --under and --in, or --list.")
    if not all(each.strip() for each in [*(targets or ()), *([] if within is None else [within])]):
        raise Failure("An id or the path after --in is empty; give one, or leave it out.")
    codes, families = as_codes([rule] if rule else [], settings)
    waiver = Waiver(
        rule=next(iter(codes + families), None),
        is_whole_code=bool(codes),
        reason=printable(reason or "").strip(),
        author=_user(),
        created_at=time.time(),
        until=parse_time(until, "--until", end_of_day=True, ahead=True) if until else None,
    )
    is_granting = not is_listing and not is_removing
    if is_granting:
        _require_valid(waiver)
    notice_writer = NoticeWriter(settings.sinks, known_rules(settings) if is_removing else (), settings.links.templates)
    # A rule may be waived before the first backfill has made the store.
    store = Store.open(settings.store, create=is_granting and bool(rule))
    if rule and (under or not within):
        waiver = replace(waiver, under=Addresses(settings.fedora).typed_path(under or "/", partial(knows_path, store)))
    if within:
        waiver = replace(waiver, within=key_of_work(within, settings, store))
    if is_granting and waiver.within and (doubt := doubt_about(waiver.within, store)):
        print(f"warning: {doubt}", file=sys.stderr)
    meant = [replace(waiver, finding=target.strip().lower()) for target in targets or ()] or [waiver]
    waiver_recorder = WaiverRecorder(store, notice_writer)
    if is_removing:
        in_force = [each for each, _ in waiver_recorder.with_counts()]
        ending = list(dict.fromkeys(_matching_waiver(each, in_force) for each in meant))
        numbers = f"waiver{'s' * (len(ending) > 1)} {listed(str(each.id) for each in ending)}"
        print(f"Removed {numbers}; {counted(waiver_recorder.end(ending), 'finding')} opened again.")
        return
    shown = waiver_recorder.grant_all(meant) if is_granting else waiver_recorder.with_counts()
    if output is TextOrJson.JSON:
        print(json.dumps([each.as_json() | {"matches": count} for each, count in shown], indent=2))
    else:
        waivers_text.print_waivers(shown, terminal.console())


def _user() -> str | None:
    try:
        return printable(getpass.getuser())
    except (KeyError, OSError):
        return None  # A container may run under a number that has no name.


def _require_valid(waiver: Waiver) -> None:
    if not waiver.reason:
        raise Failure("A waiver needs a reason; give --reason.")
    if waiver.until is not None and waiver.until <= time.time():
        raise Failure("--until is in the past; give the waiver's last day.")


def _matching_waiver(wanted: Waiver, waivers: list[Waiver]) -> Waiver:
    for waiver in waivers:
        if waiver.subject == wanted.subject or str(waiver.id) == wanted.finding:
            return waiver
    raise Failure("There is no such waiver; `fcrepo-lint waive --list` shows them.")
