"""Bringing a store up to today's schema, and refusing one that is not ours to change."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import Connection, inspect

from fcrepo_lint.util.errors import Failure


def is_current(connection: Connection, name: str) -> bool:
    scripts = ScriptDirectory.from_config(_config())
    tables = inspect(connection).get_table_names()
    revision = MigrationContext.configure(connection).get_current_revision() if tables else None
    if tables and (revision is None or "unreadable_messages" not in tables):
        raise Failure(f"{name} is some other program's database; point store.url at a new one.")
    if revision and revision not in {script.revision for script in scripts.walk_revisions()}:
        raise Failure(f"{name} was written by a newer fcrepo-lint; upgrade this one to open it.")
    return revision == scripts.get_current_head()


def upgrade(connection: Connection) -> None:
    config = _config()
    config.attributes["connection"] = connection
    command.upgrade(config, "head")


def _config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parents[1] / "migrations").replace("%", "%%"))
    return config
