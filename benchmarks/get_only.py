"""The quickest crawl that a script can make: it knows every path beforehand, GETs each, and checks nothing.

python -m benchmarks.get_only URL SETS [embedded]

With "embedded" it makes the fewest requests that give every description: one for all the sets, and one for each set's
files. No backfill over HTTP is quicker.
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
_EMBED = {"Prefer": 'return=representation; include="http://www.w3.org/ns/oa#PreferContainedDescriptions"'}
_IN_A_SET = ("", "/files", *(f"/files/{name}/fcr:metadata" for name in "abc"))


def get_each(url: str, paths: list[str], headers: dict[str, str]) -> None:
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.netloc, timeout=120)
    for path in paths:
        connection.request("GET", address.path + path, headers=headers)
        response = connection.getresponse()
        if not response.read() or response.status != 200:
            raise RuntimeError(f"GET {url}{path}: {response.status}")


def crawl(url: str, sets: int, *, is_embedded: bool) -> None:
    parts, headers = (("/files",), _HEADERS | _EMBED) if is_embedded else (_IN_A_SET, _HEADERS)
    shares = [[f"/{each}{part}" for each in range(first, sets, THREADS) for part in parts] for first in range(THREADS)]
    if is_embedded:
        shares[0].insert(0, "")
    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(lambda share: get_each(url, share, headers), shares))


if __name__ == "__main__":
    crawl(sys.argv[1], int(sys.argv[2]), is_embedded=bool(sys.argv[3:]))
