"""Connecting to the catalog, on a server or embedded."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg
import sqlalchemy.exc
from psycopg.conninfo import conninfo_to_dict, make_conninfo
from sqlalchemy import Connection, Engine, create_engine

from ..errors import DatabaseUnavailableError
from ..settings import Settings
from .embedded import EmbeddedServer
from .migrate import migrate

# Compiling a query costs more than it saves on ours, which are short but look costly to the planner.
_SESSION_SETTINGS = "SET timezone = 'UTC'; SET search_path = public; SET jit = off"
# Failures after which the same call may succeed.
DATABASE_DOWN = (
    DatabaseUnavailableError,
    psycopg.OperationalError,
    sqlalchemy.exc.OperationalError,
    sqlalchemy.exc.TimeoutError,
)


def open_catalog(settings: Settings) -> Engine:
    """A pool of connections to a catalog that is created, started and migrated as needed."""
    engine = open_unmigrated(settings)
    migrate(engine)
    return engine


def open_unmigrated(settings: Settings) -> Engine:
    engine = create_engine(
        "postgresql+psycopg://", creator=lambda: connect(settings), pool_pre_ping=True, pool_size=10, max_overflow=30
    )
    engine.update_execution_options(highwatch_settings=settings)
    return engine


def settings_of(catalog: Engine | Connection) -> Settings:
    """Those that the catalog was opened with."""
    settings: Settings = catalog.get_execution_options()["highwatch_settings"]
    return settings


@contextmanager
def throwaway_catalog() -> Iterator[Engine]:
    """An empty catalog on an embedded server of its own, removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="highwatch-") as folder:
        settings = Settings(Path(folder).resolve())
        server = EmbeddedServer(settings.home, durable=False)
        try:
            server.start()
            engine = open_catalog(settings)
            try:
                yield engine
            finally:
                engine.dispose()
        finally:
            server.stop()


def conninfo(settings: Settings) -> str:
    """The database's address as libpq and psql take it."""
    if settings.database_url is None:
        return EmbeddedServer(settings.home).conninfo
    address = re.sub(r"^postgres(ql)?\+\w+://", "postgresql://", settings.database_url)  # SQLAlchemy's spelling
    try:
        conninfo_to_dict(address)
    except psycopg.ProgrammingError:  # its message would repeat the password
        raise DatabaseUnavailableError(
            "HIGHWATCH_DATABASE_URL is not a PostgreSQL address; write it as postgresql://user:password@host/database"
        ) from None
    return address


def connection_address(settings: Settings) -> str:
    """With the options of our own connections."""
    address = conninfo(settings)
    options = {"connect_timeout": "10", "application_name": "highwatch"} | conninfo_to_dict(address)
    options["client_encoding"] = "UTF8"
    return make_conninfo(**options)  # type: ignore[arg-type]


def connect(settings: Settings) -> psycopg.Connection:
    address = connection_address(settings)
    try:
        try:
            connection = psycopg.connect(address)
        except psycopg.OperationalError:
            if settings.database_url is not None:
                raise
            EmbeddedServer(settings.home).start()
            connection = psycopg.connect(address)
    except psycopg.OperationalError as error:
        raise DatabaseUnavailableError(f"cannot reach the database: {error}") from error
    # A statement's best plan depends on its filters, so the driver must not settle on a generic one.
    connection.prepare_threshold = None
    connection.execute(_SESSION_SETTINGS)
    connection.commit()
    return connection


async def prepare_session(connection: psycopg.AsyncConnection) -> None:
    """What `connect` does, for the queue's own connections."""
    await connection.execute(_SESSION_SETTINGS)
    await connection.commit()


def client_connection(settings: Settings) -> tuple[str, dict[str, str]]:
    """The address and environment for psql or pg_dump. The password goes where other users cannot list it."""
    options = {name: str(value) for name, value in conninfo_to_dict(conninfo(settings)).items()}
    secret = {"PGPASSWORD": options.pop("password")} if "password" in options else {}
    return make_conninfo(**options), {"PGTZ": "UTC", "PGCLIENTENCODING": "UTF8", **os.environ, **secret}
