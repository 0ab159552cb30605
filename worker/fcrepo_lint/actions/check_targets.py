"""`check`: telling its targets apart, and giving each kind to the code that reads it."""

from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import ValidationError

from fcrepo_lint.actions.check_files import ProgressCallback, Results, check_files
from fcrepo_lint.actions.check_storage import check_storage
from fcrepo_lint.config.settings import FedoraSettings, Settings
from fcrepo_lint.lint.linter import Linter
from fcrepo_lint.running.processes import available_cores
from fcrepo_lint.sources.ocfl.root import is_in_s3, is_object, is_root
from fcrepo_lint.util.errors import Failure, Remark


@dataclass(frozen=True, kw_only=True)
class CheckOptions:
    recursive: bool = False
    whole: bool = False
    # Null for as many as there are cores.
    jobs: int | None = None
    base: str | None = None


def check_targets(
    targets: Sequence[str], settings: Settings, linter: Linter, options: CheckOptions, watch: ProgressCallback
) -> Results:
    urls = [target for target in targets if target.lower().startswith(("http://", "https://"))]
    roots = [each for each in targets if each not in urls and (is_in_s3(each) or is_root(each) or is_object(each))]
    files = [target for target in targets if target not in urls and target not in roots]
    jobs, naming = options.jobs or available_cores(), _under_base(settings, options.base)
    if options.base and not roots:
        raise Failure("--base names the resources of an OCFL storage root, and no target is one; leave it out.")
    if settings.content.is_on and files:
        yield Remark(
            "Content is checked only for a Fedora URL or a storage root, so no bytes were read for the other targets."
        )
    yield from check_files(files, linter, watch, whole=options.whole, jobs=jobs)
    for root in dict.fromkeys(roots):
        yield from check_storage(root, naming, linter, watch, jobs=jobs)
    if urls:
        # It needs the HTTP client, which takes a tenth of a second to import.
        from fcrepo_lint.actions.check_urls import check_urls

        yield from check_urls(urls, settings, linter, watch, recursive=options.recursive)


def _under_base(settings: Settings, base: str | None) -> Settings:
    """A link that names a resource by one of Fedora's own addresses still leads to it."""
    if base is None:
        return settings
    try:
        fedora = FedoraSettings(url=base, aliases=settings.fedora.bases)
    except ValidationError:
        raise Failure(
            "--base is not the address of a repository; give one like https://example.org/fcrepo/rest."
        ) from None
    return settings.model_copy(update={"fedora": fedora})
