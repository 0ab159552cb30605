"""Bringing a store up to today's schema, and refusing one that is not ours to change.

Alembic takes a tenth of a second to import, so only a store of another revision loads it.
"""

from pathlib import Path
from typing import TYPE_CHECKING

from sqlalchemy import Column, Connection, MetaData, PrimaryKeyConstraint, String, Table, insert, inspect, select

from fcrepo_lint.store.tables import metadata
from fcrepo_lint.util.errors import Failure

if TYPE_CHECKING:
    from alembic.config import Config

# That of the newest migration.
REVISION = "0002"
# As Alembic makes it.
_VERSION = Table(
    "alembic_version",
    MetaData(),
    Column("version_num", String(32), nullable=False),
    PrimaryKeyConstraint("version_num", name="alembic_version_pkc"),
)


def is_current(connection: Connection, name: str) -> bool:
    tables = inspect(connection).get_table_names()
    is_ours = {_VERSION.name, "unreadable_messages"} <= set(tables)
    revision = connection.scalar(select(_VERSION.c.version_num)) if is_ours else None
    if tables and revision is None:
        raise Failure(f"{name} is some other program's database; point store.url at a new one.")
    if revision not in (None, REVISION) and revision not in _revisions():
        raise Failure(f"{name} was written by a newer fcrepo-lint; upgrade this one to open it.")
    return revision == REVISION


def upgrade(connection: Connection) -> None:
    if inspect(connection).get_table_names():
        migrate(connection)
        return
    metadata.create_all(connection, checkfirst=False)
    _VERSION.create(connection)
    connection.execute(insert(_VERSION), {"version_num": REVISION})


def migrate(connection: Connection, revision: str = "head") -> None:
    from alembic import command

    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def _revisions() -> set[str]:
    from alembic.script import ScriptDirectory

    return {script.revision for script in ScriptDirectory.from_config(_config()).walk_revisions()}


def _config() -> "Config":
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parents[1] / "migrations").replace("%", "%%"))
    return config
