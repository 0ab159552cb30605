"""The quickest crawl that a script can make: it knows every path beforehand, GETs each, and checks nothing.

python -m benchmarks.get_only URL SETS
"""

import base64
import http.client
import sys
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

THREADS = 4
# devtools has the same login, but importing it would count against this script.
_HEADERS = {
    "Accept": "application/n-triples",
    "Authorization": f"Basic {base64.b64encode(b'fedoraAdmin:fedoraAdmin').decode()}",
}
_IN_A_SET = ("", "/files", *(f"/files/{name}/fcr:metadata" for name in "abc"))


def get_sets(url: str, numbers: range) -> None:
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.netloc, timeout=120)
    for path in (f"{address.path}/{number}{part}" for number in numbers for part in _IN_A_SET):
        connection.request("GET", path, headers=_HEADERS)
        response = connection.getresponse()
        if not response.read() or response.status != 200:
            raise RuntimeError(f"GET {path}: {response.status}")


if __name__ == "__main__":
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(lambda first: get_sets(sys.argv[1], range(first, int(sys.argv[2]), THREADS)), range(THREADS)))
