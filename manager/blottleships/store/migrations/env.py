"""Run by Alembic, on the connection that `configuration` was given."""

from alembic import context

from blottleships.store.schema import metadata

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=metadata,
    transactional_ddl=True,
    render_as_batch=True,
)
context.run_migrations()
