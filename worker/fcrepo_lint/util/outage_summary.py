"""An outage in one sentence that names no address, for the top of `status` and of the page."""

import re

_PARTS = {"broker": "the broker", "fedora": "Fedora", "store": "the store"}
# A worker's report holds only the logged message, so these patterns are matched against that. The first match wins.
_TROUBLES = {
    "refused the login|It answered 401": "The worker's login was refused by {}.",
    "asks for a login|with a login page": "The worker needs a login for {}.",
    "answered 403": "The worker's login lacks a permission that it needs for {}.",
    "certificate is not trusted": "The worker does not trust the certificate of {}.",
    r"Cannot reach|stopped answering|answered 5\d\d": "The worker cannot reach {}.",
}
_OTHERWISE = "The worker cannot use {}; its log says why."


def summarize_outage(part: str, reason: str) -> str:
    # The check of Fedora's root reads the store too.
    part = "store" if reason.startswith("The store ") else part
    trouble = next((trouble for sign, trouble in _TROUBLES.items() if re.search(sign, reason)), _OTHERWISE)
    return trouble.format(_PARTS.get(part, f"the {part}"))
