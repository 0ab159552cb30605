"""Alembic runs this. The caller holds the transaction, so a migration that is killed leaves nothing behind."""

from alembic import context

from fcrepo_lint.store.tables import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    transactional_ddl=True,
    render_as_batch=True,
)
context.run_migrations()
