"""Alembic's entry point. `highwatch.server.catalog.migrate` hands over a connection inside its transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"])
with context.begin_transaction():
    context.run_migrations()
