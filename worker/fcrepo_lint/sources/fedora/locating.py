"""Finding the repository, and the resource in it, that a URL from the command line names."""

from collections.abc import Iterable, Iterator
from urllib.parse import unquote, urlsplit

from pydantic import SecretStr

from fcrepo_lint.config.settings import FedoraSettings, Limits
from fcrepo_lint.config.values import http_url
from fcrepo_lint.sources.fedora.addresses import Addresses
from fcrepo_lint.sources.fedora.repository import NotFedora, Repository
from fcrepo_lint.util import paths
from fcrepo_lint.util.errors import Failure


def locate(
    url: str, settings: FedoraSettings, limits: Limits, known: Iterable[Repository] = ()
) -> tuple[Repository, str]:
    url, login = _split_login(url)
    repository = next((each for each in known if each.addresses.below_base(url) is not None), None)
    repository = repository or _repository_of(url, settings, limits, login)
    # As typed, a name may be encoded or not, and a ? is part of it.
    below = paths.without_part((repository.addresses.below_base(url) or "").partition("#")[0])
    absences = []
    for path in paths.candidate_paths(below):
        summary = repository.fetch(path).summary
        if not summary.is_gone:
            return repository, path
        absences.append(summary.absence)
    raise Failure(f"{url} {'has been deleted' if 'deleted' in absences else 'does not exist'}; check the address.")


def _split_login(url: str) -> tuple[str, dict[str, object]]:
    try:
        parts = urlsplit(http_url(url))
    except ValueError as error:
        raise Failure(f"One of the targets is not a usable URL; {error}.") from None
    login, _, host = parts.netloc.rpartition("@")
    url = f"{parts.scheme}://{host}{url.strip().partition(parts.netloc)[2]}"
    username, _, password = map(unquote, login.partition(":"))
    return url, {"username": username, "password": SecretStr(password), "token": None} if login else {}


def _repository_of(url: str, settings: FedoraSettings, limits: Limits, login: dict[str, object]) -> Repository:
    if "url" in settings.model_fields_set and Addresses(settings).below_base(url) is not None:
        return Repository(settings.model_copy(update=login), limits)
    # A login that was configured for one repository is not for any other.
    is_elsewhere = "url" in settings.model_fields_set
    foreign: dict[str, object] = {"username": None, "password": None, "token": None, "public_url": None, "aliases": []}
    for base in _possible_bases(url):
        repository = Repository(
            settings.model_copy(update={"url": base} | (foreign if is_elsewhere else {}) | login), limits
        )
        try:
            repository.verify()
        except NotFedora:
            continue
        except Failure as failure:
            hint = (
                f" The configured login is sent only to {settings.url}."
                if is_elsewhere and "login" in str(failure)
                else ""
            )
            raise Failure(f"{failure}{hint}") from None
        return repository
    raise Failure(f"No Fedora repository answers at or above {url}; check the address, or set fedora.url.")


def _possible_bases(url: str) -> Iterator[str]:
    """Shortest first, so that the root is met before any binary under it."""
    scheme, _, rest = url.partition("#")[0].partition("://")
    segments = rest.rstrip("/").split("/")
    bases = [f"{scheme}://{'/'.join(segments[:length])}" for length in range(1, len(segments) + 1)]
    yield from sorted(bases, key=lambda base: not base.endswith("/rest"))
