"""The plan of a backfill."""

import json
from collections.abc import Sequence
from functools import partial

from fcrepo_lint.jobs.foreground import Plan
from fcrepo_lint.model.findings import Origin
from fcrepo_lint.model.jobs import Scope
from fcrepo_lint.sources.fedora import crawl
from fcrepo_lint.store import resources
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.paths import ROOT
from fcrepo_lint.wiring import Pipeline


def plan_backfill(
    pipeline: Pipeline,
    typed_paths: Sequence[str],
    since: tuple[str, float] | None,
    *,
    restart: bool,
    content: str | None = None,
) -> tuple[Plan | None, list[Failure]]:
    """Also returns what is wrong with the paths. `since` is as it was typed, and as a time."""
    repository = pipeline.repository
    pipeline.verify_repository()

    def has_resources(top: str) -> bool:
        with pipeline.store.reading() as connection:
            is_known = resources.has_present(connection, top)
        return is_known or any(crawl.starting_points(repository, top))

    asked = [repository.addresses.typed_path(text, has_resources) for text in typed_paths or [ROOT]]
    empty = [top for top in dict.fromkeys(asked) if not any(crawl.starting_points(repository, top))]
    failures = [
        Failure(f"There is nothing at or under {top} in {repository.addresses.base}; check the path.") for top in empty
    ]
    with pipeline.store.reading() as connection:
        # What the store still holds under an empty path has gone, and its findings are to be resolved.
        tops = crawl.outermost([top for top in asked if top not in empty or resources.has_present(connection, top)])
    if not tops:
        return None, failures
    # An age such as 7d is another time on each run, but it is the same command.
    key = f"backfill {json.dumps([tops, since and since[0]])}" + (f" {content}" if content else "")
    scope = Scope(paths=tops, since=since[1] if since else None, content=content)
    seeds = partial(crawl.seeds, repository)
    return Plan(key=key, origin=Origin.BACKFILL, scope=scope, seeds=seeds, restart=restart), failures
