"""Bringing a database to this program's schema."""

from importlib.resources import files

from sqlalchemy import Connection, Engine, text

from ..errors import DatabaseUnavailableError
from .locks import Lock, take_lock

OLDEST_SERVER_VERSION = 15


def known_revisions() -> list[str]:
    """In order. Read from the file names, so that an ordinary start need not load Alembic."""
    names = (path.name for path in (files("highwatch.migrations") / "versions").iterdir())
    return sorted(name.partition("_")[0] for name in names if name[0].isdigit() and name.endswith(".py"))


def migrate(engine: Engine) -> None:
    """Apply what is missing in one transaction. Of several processes that start at once, one does the work."""
    with engine.begin() as connection:
        check_server(connection)
        if is_current(connection):
            return
    with engine.begin() as connection:
        take_lock(connection, Lock.MIGRATION)
        if is_current(connection):
            return
        upgrade(connection, "head")


def upgrade(connection: Connection, revision: str) -> None:
    """The caller holds the migration lock."""
    from alembic import command, config

    settings = config.Config(attributes={"connection": connection})
    settings.set_main_option("script_location", "highwatch:migrations")
    command.upgrade(settings, revision)


def check_server(connection: Connection) -> None:
    version = connection.dialect.server_version_info or (0,)
    if version < (OLDEST_SERVER_VERSION,):
        raise DatabaseUnavailableError(
            f"the server is PostgreSQL {version[0]}; {OLDEST_SERVER_VERSION} or newer is needed"
        )
    if (encoding := connection.scalar(text("SHOW server_encoding"))) != "UTF8":
        raise DatabaseUnavailableError(f"the database's encoding is {encoding}; create it with ENCODING 'UTF8'")


def current_revision(connection: Connection) -> str | None:
    # pg_tables, because a look-up by name may still remember that the table was missing before we got the lock.
    if not connection.scalar(
        text("SELECT 1 FROM pg_tables WHERE (schemaname, tablename) = ('public', 'alembic_version')")
    ):
        return None
    revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
    return revision


def is_current(connection: Connection) -> bool:
    revision, known = current_revision(connection), known_revisions()
    if revision is not None and revision not in known:
        raise DatabaseUnavailableError(
            f"the database is at revision {revision}, newer than this program's {known[-1]}; upgrade highwatch"
        )
    return bool(revision == known[-1])
