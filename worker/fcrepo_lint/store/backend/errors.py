"""Turning a database error into a message with advice."""

import re

_LOGIN_REFUSED = re.compile(
    r'[\w-]+ authentication failed for user ".*?"|no password supplied|role ".*?" (does not exist|is not permitted)'
)


def explain(store_name: str, said: str) -> str:
    # PostgreSQL's driver tries each address of a host and quotes the last failure first, so every line is searched.
    if refusal := _LOGIN_REFUSED.search(said):
        return f"The store {store_name} refused the login; check the user and the password in store.url ({refusal[0]})."
    cause = said.strip().partition("\n")[0]
    return f"The store {store_name} cannot be used ({cause}); check store.url, its permissions and its free space."
