"""Past events from the audit triplestore that fcrepo-camel-toolbox fills."""

from collections.abc import Iterator
from urllib.parse import urlsplit

import pyoxigraph
import requests

from fcrepo_lint.config.values import http_url
from fcrepo_lint.model.findings import timestamp
from fcrepo_lint.rdf.vocabulary import PREMIS, XSD
from fcrepo_lint.util.errors import Failure
from fcrepo_lint.util.http_session import make_session
from fcrepo_lint.util.network import cannot_reach

PAGE_SIZE = 10_000
_TIMEOUT_SECONDS = 300

# Each page begins after the last one's final name. Offsets would shift as records are added.
_QUERY = """
SELECT DISTINCT ?name WHERE {{
  ?event <{premis}hasEventRelatedObject> ?resource ; <{premis}hasEventDateTime> ?time .
  BIND (STR(?resource) AS ?name)
  FILTER (?name > {after}{period})
}} ORDER BY ?name LIMIT {size}
"""


def audited_resources(url: str, since: float | None, until: float | None, page_size: int = PAGE_SIZE) -> Iterator[str]:
    """The IRI of each resource that has an event in the period, once."""
    bounds = ((">=", since), ("<=", until))
    period = "".join(f' && ?time {sign} "{timestamp(at)}"^^<{XSD.dateTime}>' for sign, at in bounds if at is not None)
    after = ""
    # A short page is not the end, since a server may have a limit of its own.
    while page := _ask(
        url, _QUERY.format(premis=PREMIS.iri, after=pyoxigraph.Literal(after), period=period, size=page_size)
    ):
        if page[-1] == after:
            raise Failure(f"{_shown(url)} keeps giving the same page; check that it is a SPARQL 1.1 endpoint.")
        yield from page
        after = page[-1]


def _ask(url: str, query: str) -> list[str]:
    headers = {"Accept": "application/sparql-results+json"}
    try:
        with make_session() as session:
            response = session.post(
                http_url(url), {"query": query}, headers=headers, timeout=_TIMEOUT_SECONDS, allow_redirects=False
            )
    except (requests.RequestException, OSError) as error:
        raise Failure(cannot_reach(_shown(url), error, "check --sparql")) from None
    except ValueError as error:
        raise Failure(f"--sparql is not valid: {error}.") from None
    try:
        return [str(row["name"]["value"]) for row in response.json()["results"]["bindings"]]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise Failure(
            f"{_shown(url)} gave no SPARQL results (status {response.status_code}); "
            "give the query endpoint, with any login as user:password@ in the URL."
        ) from None


def _shown(url: str) -> str:
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"
