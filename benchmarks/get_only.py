"""The quickest crawl that a script can make: it knows every path beforehand, GETs each, and checks nothing.

python -m benchmarks.get_only URL SETS [embedded]

With "embedded" it makes the two requests for each set that a backfill makes. No backfill over HTTP is quicker.
"""

import base64
import http.client
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from urllib.parse import urlsplit

THREADS = 4
# devtools has the same login, but importing it would count against this script.
_HEADERS = {
    "Accept": "application/n-triples",
    "Authorization": f"Basic {base64.b64encode(b'fedoraAdmin:fedoraAdmin').decode()}",
}
_EMBED = {"Prefer": 'return=representation; include="http://www.w3.org/ns/oa#PreferContainedDescriptions"'}
_ONE_BY_ONE = dict.fromkeys(("", "/files", *(f"/files/{name}/fcr:metadata" for name in "abc")), _HEADERS)
_EMBEDDED = {"": _HEADERS, "/files": _HEADERS | _EMBED}


def get_sets(url: str, numbers: range, in_a_set: dict[str, dict[str, str]]) -> None:
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.netloc, timeout=120)
    for number, part in product(numbers, in_a_set):
        connection.request("GET", path := f"{address.path}/{number}{part}", headers=in_a_set[part])
        response = connection.getresponse()
        if not response.read() or response.status != 200:
            raise RuntimeError(f"GET {path}: {response.status}")


if __name__ == "__main__":
    url, sets, parts = sys.argv[1], int(sys.argv[2]), _EMBEDDED if sys.argv[3:] else _ONE_BY_ONE
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(lambda first: get_sets(url, range(first, sets, THREADS), parts), range(THREADS)))
