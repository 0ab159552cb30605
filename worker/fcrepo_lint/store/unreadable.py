"""Messages that could not be read, kept whole for a person to look at."""

import json
from collections.abc import Mapping

from sqlalchemy import Connection, insert

from fcrepo_lint.store.tables import unreadable_messages
from fcrepo_lint.util.text import printable


def keep(connection: Connection, headers: Mapping[str, str], body: bytes, reason: str, now: float) -> None:
    row = {"received_at": now, "reason": printable(reason), "headers": json.dumps(dict(headers)), "body": body}
    connection.execute(insert(unreadable_messages), row)
