"""The scripts that a site might write itself. Each prints how many resources it got through, and in how many seconds.

python -m benchmarks.plain pyshacl URL
python -m benchmarks.plain files FOLDER
"""

import re
import sys
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import requests

from devtools.fedora import LOGIN

# pyshacl is too slow to wait for, so its rate is taken from the first so many.
SAMPLE = 500
_CONTAINS = re.compile(r"<([^>]*)> <http://www.w3.org/ns/ldp#contains> <([^>]*)>")
_session = requests.Session()
_session.auth, _session.trust_env = LOGIN, False


def fetch(url: str) -> str:
    """It knows the layout, and so never wastes a request on finding out what is a binary."""
    headers = {"Accept": "application/n-triples"}
    response = _session.get(url + "/fcr:metadata" * ("/files/" in url), headers=headers)
    response.raise_for_status()
    return response.content.decode()


def children(text: str) -> list[str]:
    return [child for _, child in _CONTAINS.findall(text)]


def get_all(url: str, also: Callable[[str], None]) -> int:
    text = fetch(url)
    also(text)
    return 1 + sum(get_all(child, also) for child in children(text))


@cache
def shapes() -> Any:
    import rdflib

    graph = rdflib.Graph()
    for file in (Path(__file__).parents[1] / "rules").glob("*.ttl"):
        graph.parse(file)
    return graph


def validate(text: str, syntax: str = "nt") -> None:
    """Validates the raw triples. That is less work than building the view, and gives wrong answers."""
    import pyshacl
    import rdflib

    pyshacl.validate(rdflib.Graph().parse(data=text, format=syntax), shacl_graph=shapes())


def count_done(way: str, target: str) -> int:
    if way == "files":
        files = sorted(Path(target).rglob("*.ttl"))[:SAMPLE]
        for file in files:
            validate(file.read_text(), "turtle")
        return len(files)
    return sum(get_all(url, validate) for url in children(fetch(target))[: SAMPLE // 5])


if __name__ == "__main__":
    began = time.monotonic()
    print(count_done(*sys.argv[1:]), time.monotonic() - began)
