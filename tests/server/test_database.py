import importlib
import os
import pkgutil
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from alembic.autogenerate import compare_metadata
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from highwatch.server.catalog import tables
from highwatch.server.catalog.database import open_catalog
from highwatch.server.catalog.embedded import EmbeddedServer
from highwatch.server.catalog.migrate import known_revisions
from highwatch.server.catalog.tables.columns import metadata
from highwatch.server.errors import DatabaseUnavailableError
from highwatch.server.settings import Settings


@pytest.mark.filterwarnings("ignore:Computed default")
def test_the_models_match_the_migrated_schema(engine):
    def columns_and_keys(item, name, kind, *_):
        return kind in ("table", "column", "foreign_key_constraint") and not str(name).startswith("procrastinate_")

    for module in pkgutil.iter_modules(tables.__path__):
        importlib.import_module(f"{tables.__name__}.{module.name}")
    with engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"include_object": columns_and_keys})
        assert compare_metadata(context, metadata) == []


def test_revisions_form_one_line_in_the_order_of_their_files():
    config = Config()
    config.set_main_option("script_location", "highwatch:migrations")
    scripts = ScriptDirectory.from_config(config)
    assert len(scripts.get_heads()) == 1
    assert [script.revision for script in scripts.walk_revisions()][::-1] == known_revisions()


def test_simultaneous_starts_migrate_once(unmigrated_url, tmp_path):
    with ThreadPoolExecutor(3) as pool:
        engines = list(pool.map(open_catalog, [Settings(tmp_path, unmigrated_url)] * 3))
    with engines[0].connect() as connection:
        assert connection.exec_driver_sql("TABLE alembic_version").scalars().all() == known_revisions()[-1:]
    for engine in engines:
        engine.dispose()


def test_a_newer_database_is_refused(engine, cli):
    with engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    assert "upgrade highwatch" in cli.run("objects", status=1).stderr


def test_a_bad_address_is_reported_without_its_password(tmp_path):
    with pytest.raises(DatabaseUnavailableError, match="not a PostgreSQL address") as failure:
        open_catalog(Settings(tmp_path, "mysql://me:secret@localhost/x"))
    assert "secret" not in str(failure.value)


def test_commands_share_the_embedded_server_and_it_survives_a_crash(tmp_path):
    private = tmp_path / "private"
    private.mkdir(mode=0o700)
    home = private / "a home, with a name that is too long for the path of a socket" / "домашний"
    environment = {**os.environ, "HIGHWATCH_HOME": str(home), "HIGHWATCH_DATABASE_URL": ""}
    command = [sys.executable, "-m", "highwatch"]
    try:
        starts = [subprocess.Popen([*command, "protect", number], env=environment) for number in "12"]
        assert [start.wait() for start in starts] == [0, 0]
        server = psutil.Process(int((home / "postgres/cluster/data/postmaster.pid").read_text().split()[0]))
        for process in [server, *server.children()]:
            process.kill()
        engine = open_catalog(Settings(home))
        with engine.connect() as connection:
            assert connection.exec_driver_sql("SELECT count(*) FROM object").scalar() == 2
        engine.dispose()
    finally:
        assert EmbeddedServer(home).stop()
    assert stat.S_IMODE(private.stat().st_mode) == 0o700
    assert not EmbeddedServer(home).stop()
