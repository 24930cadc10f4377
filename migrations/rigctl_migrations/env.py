"""Alembic's entry point. The caller supplies a connection that is already in a transaction."""

from alembic import context

from rigctl_migrations import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    version_table=VERSION_TABLE,
    render_as_batch=True,
)
context.run_migrations()
