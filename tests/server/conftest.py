"""Every test gets an empty database on a real PostgreSQL: HIGHWATCH_DATABASE_URL's, a container or an embedded one."""

import os
import uuid
from contextlib import contextmanager

import psycopg
import pytest
from psycopg.conninfo import make_conninfo

from highwatch.server.api.app import create_app
from highwatch.server.api.rate_limits import RateLimiter
from highwatch.server.api.serving import serving_in_background
from highwatch.server.catalog.database import conninfo, open_catalog
from highwatch.server.catalog.embedded import EmbeddedServer
from highwatch.server.settings import Settings
from support.containers import postgres_container
from support.fronts import CommandLine, http_client
from support.pages import Visitor


@pytest.fixture(scope="session")
def database_server(tmp_path_factory):
    home = tmp_path_factory.mktemp("home")
    if url := os.environ.get("HIGHWATCH_DATABASE_URL"):
        yield conninfo(Settings(home, url))
        return
    with postgres_container() as url:
        if url:
            yield url
            return
    server = EmbeddedServer(home, durable=False)
    server.start()
    yield server.conninfo
    server.stop()


@contextmanager
def scratch_database(server, template="template0"):
    name = f"highwatch_test_{uuid.uuid4().hex}"
    with psycopg.connect(server, autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name} TEMPLATE {template} ENCODING 'UTF8'")
    try:
        yield name
    finally:
        with psycopg.connect(server, autocommit=True) as connection:
            connection.execute(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture(scope="session")
def migrated_template(database_server, tmp_path_factory):
    with scratch_database(database_server) as name:
        open_catalog(Settings(tmp_path_factory.mktemp("home"), make_conninfo(database_server, dbname=name))).dispose()
        yield name


@pytest.fixture
def unmigrated_url(database_server):
    with scratch_database(database_server) as name:
        yield make_conninfo(database_server, dbname=name)


@pytest.fixture
def settings(database_server, migrated_template, tmp_path):
    with scratch_database(database_server, migrated_template) as name:
        yield Settings(tmp_path / "home", make_conninfo(database_server, dbname=name))


@pytest.fixture
def engine(settings):
    engine = open_catalog(settings)
    yield engine
    engine.dispose()


@pytest.fixture
def cli(settings, tmp_path):
    return CommandLine(settings, tmp_path)


@pytest.fixture(scope="session")
def shared_app():
    """Building the routes takes longer than most tests, so it is done once."""
    return create_app(None)


@pytest.fixture
def api(shared_app, engine):
    """An HTTP client under /api/v1, with an admin's token."""
    shared_app.state.engine = engine
    with http_client(shared_app, engine, "admin") as client:
        yield client


@pytest.fixture
def address(shared_app, engine, monkeypatch):
    """Of a server on loopback, without a worker."""
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    shared_app.state.engine = engine
    monkeypatch.setitem(shared_app.state, "rate_limiter", RateLimiter())
    with serving_in_background(shared_app) as address:
        yield address


@pytest.fixture
def visitor(shared_app, engine, monkeypatch):
    """Of the pages, not yet signed in."""
    monkeypatch.setitem(shared_app.state, "rate_limiter", RateLimiter())
    shared_app.state.engine = engine
    with http_client(shared_app, engine) as client:
        yield Visitor(client)
