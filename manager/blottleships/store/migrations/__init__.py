"""Alembic's scripts. Importing this imports Alembic, so do it only when there is work for it."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from sqlalchemy import Connection


def configuration(connection: Connection | None = None) -> Config:
    config = Config(attributes={"connection": connection})
    # The value goes through configparser's interpolation.
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    return config


def upgrade(connection: Connection) -> None:
    """Bring the tables up to date, inside the caller's transaction."""
    command.upgrade(configuration(connection), "head")
