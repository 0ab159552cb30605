"""The members of the owners whose orders have been followed.

A work's sets may lie anywhere in the root. Without this, its order would be followed again for each of them.
"""

import sqlite3

from fcrepo_lint.model.source import Members

_TABLES = """
    CREATE TEMP TABLE owners (owner TEXT PRIMARY KEY, is_complete INTEGER) WITHOUT ROWID;
    CREATE TEMP TABLE members (owner TEXT, label TEXT, PRIMARY KEY (owner, label)) WITHOUT ROWID;
"""


class FollowedOrders:
    """It is kept on disk, beside one process's connection to the index."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database
        database.executescript(_TABLES)

    def add(self, owner: str, members: Members) -> None:
        self._database.execute("INSERT OR REPLACE INTO owners VALUES (?, ?)", [owner, members.is_complete])
        self._database.executemany(
            "INSERT OR IGNORE INTO members VALUES (?, ?)", ((owner, each) for each in members.labels)
        )

    def members_with(self, label: str, owner: str) -> Members | None:
        """It leaves out all members but this one. Null if the owner's order has not been followed."""
        known = self._database.execute("SELECT is_complete FROM owners WHERE owner = ?", [owner]).fetchone()
        if known is None:
            return None
        if self._database.execute("SELECT 1 FROM members WHERE owner = ? AND label = ?", [owner, label]).fetchone():
            return Members(frozenset([label]), is_complete=False)
        return Members(frozenset(), is_complete=bool(known[0]))
