"""Backups that move between PostgreSQL versions in both directions, which pg_dump's do not.

A backup is a zip file: a manifest, and each table in the text format of COPY. The schema comes from the migrations.
"""

import importlib
import io
import os
import pkgutil
import tempfile
import zipfile
import zlib
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, cast

import msgspec
import psycopg
from psycopg import sql
from sqlalchemy import Connection, Engine

from ... import __version__
from ..errors import ConflictError, HighwatchError
from . import tables
from .bulk import bulk_loading, table_names
from .locks import Lock, take_lock
from .migrate import check_server, current_revision, known_revisions, upgrade
from .statements import driver_connection
from .tables.columns import metadata

_MANIFEST = "manifest.json"
_PIECE_BYTES = 1 << 20
# zipfile raises RuntimeError where a damaged flag asks for a password or an unknown method.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, RuntimeError, UnicodeError, msgspec.MsgspecError)
# A catalog that nobody has used has rows in these.
_FILLED_AT_START = {"region", "schedule_start"}
_PORTABLE_TEXT = """
    SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres; SET LOCAL extra_float_digits = 3;
    SET LOCAL statement_timeout = 0
"""
_COLUMNS = """
    SELECT attname FROM pg_attribute
    WHERE attrelid = %s::regclass AND attnum > 0 AND NOT attisdropped AND attgenerated = '' ORDER BY attnum
"""
_SEQUENCES = """
    SELECT s.oid::regclass::text, pg_sequence_last_value(s.oid) FROM pg_class s JOIN pg_depend d ON d.objid = s.oid
    WHERE s.relkind = 'S' AND d.refobjid = ANY (%s::regclass[])
"""


class SavedTable(msgspec.Struct):
    columns: list[str]
    rows: int


class Manifest(msgspec.Struct):
    format: Literal["highwatch-backup-1"]
    software_version: str
    revision: str
    taken_at: datetime
    tables: dict[str, SavedTable]
    sequences: dict[str, int]

    @property
    def rows(self) -> int:
        return sum(table.rows for table in self.tables.values())


def write_backup(engine: Engine, path: Path) -> Manifest:
    """From one snapshot, holding up no writer. The file appears whole or not at all, and only its owner can read it."""
    if os.path.lexists(path):
        raise ConflictError(f"{path} exists; a backup never overwrites a file")
    try:
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".highwatch-backup-") as folder:
            unfinished = Path(folder) / "backup"
            unfinished.touch(0o600)
            with unfinished.open("wb") as file, engine.connect() as connection:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                    manifest = _save(connection.execution_options(isolation_level="REPEATABLE READ"), archive)
                file.flush()
                os.fsync(file.fileno())
            unfinished.rename(path)
    except OSError as error:
        raise HighwatchError(f"cannot write {path}: {error.strerror}") from None
    return manifest


def restore_backup(engine: Engine, path: Path) -> Manifest:
    """Into an empty database, which need not be migrated, in one transaction."""
    try:
        with zipfile.ZipFile(path) as archive, engine.begin() as connection:
            manifest = msgspec.json.decode(archive.read(_MANIFEST), type=Manifest)
            _prepare_target(connection, manifest.revision)
            _load(driver_connection(connection), archive, manifest)
            upgrade(connection, "head")
    except _DAMAGE as error:
        raise HighwatchError(f"{path} is not a whole highwatch backup, and nothing was restored: {error}") from None
    except OSError as error:
        raise HighwatchError(f"cannot read {path}: {error.strerror}") from None
    return manifest


def _own_tables(driver: psycopg.Connection) -> list[str]:
    """Without those that others keep in the same database, which no migration would create."""
    for module in pkgutil.iter_modules(tables.__path__):
        importlib.import_module(f"{tables.__name__}.{module.name}")
    names = table_names(driver)
    return [name for name in names if name.strip('"') in metadata.tables or name.startswith("procrastinate_")]


def _save(connection: Connection, archive: zipfile.ZipFile) -> Manifest:
    revision, driver = current_revision(connection), driver_connection(connection)
    driver.execute(_PORTABLE_TEXT)
    saved = {name: _save_table(driver, archive, name) for name in _own_tables(driver)}
    # Sequences stand outside the snapshot. Read last, they are past every id in it.
    sequences = {name: last for name, last in driver.execute(_SEQUENCES, [list(saved)]) if last is not None}
    ((taken_at,),) = driver.execute("SELECT now()").fetchall()
    manifest = Manifest("highwatch-backup-1", __version__, str(revision), taken_at, saved, sequences)
    archive.writestr(_MANIFEST, msgspec.json.format(msgspec.json.encode(manifest)))
    return manifest


def _save_table(driver: psycopg.Connection, archive: zipfile.ZipFile, name: str) -> SavedTable:
    columns = [column for (column,) in driver.execute(_COLUMNS, [name])]
    with driver.cursor() as cursor, archive.open(f"{name}.copy", "w", force_zip64=True) as member:
        with (
            io.BufferedWriter(cast(Any, member), _PIECE_BYTES) as file,
            cursor.copy(_copy(name, columns, "TO STDOUT")) as rows,
        ):
            file.writelines(rows)
        return SavedTable(columns, cursor.rowcount)


def _prepare_target(connection: Connection, revision: str) -> None:
    if revision not in known_revisions():
        raise HighwatchError(f"the backup is at revision {revision[:20]}, newer than this program's; upgrade highwatch")
    check_server(connection)
    take_lock(connection, Lock.MIGRATION)
    driver = driver_connection(connection)
    for name in table_names(driver):
        _refuse_rows(driver, name)  # before the lock too, so as not to stall a catalog that is in use
        driver.execute(f"LOCK TABLE {name}")
        _refuse_rows(driver, name)
    if (current_revision(connection) or "") > revision:
        raise ConflictError("the backup is from an older highwatch; restore it into a database that has no tables yet")
    upgrade(connection, revision)


def _refuse_rows(driver: psycopg.Connection, name: str) -> None:
    if name not in _FILLED_AT_START and driver.execute(f"SELECT 1 FROM {name} LIMIT 1").fetchall():
        raise ConflictError(
            f"the database is not empty (see its table {name}); restore into a new one that no worker has joined"
        )


def _load(driver: psycopg.Connection, archive: zipfile.ZipFile, manifest: Manifest) -> None:
    if unknown := manifest.tables.keys() - set(table_names(driver)):
        raise HighwatchError(f"the backup has a table that its revision does not: {min(unknown)[:60]!r}")
    driver.execute(_PORTABLE_TEXT)
    with bulk_loading(driver), driver.cursor() as cursor:
        for name, table in manifest.tables.items():
            cursor.execute(f"DELETE FROM {name}")
            with archive.open(f"{name}.copy") as file, cursor.copy(_copy(name, table.columns, "FROM STDIN")) as copy:
                while piece := file.read(_PIECE_BYTES):
                    copy.write(piece)
            if cursor.rowcount != table.rows:
                raise HighwatchError(f"the backup has {cursor.rowcount} rows of {name}, and should have {table.rows}")
    for name, value in manifest.sequences.items():
        driver.execute("SELECT setval(%s, %s)", [name, value])
    driver.execute(f"ANALYZE {', '.join(manifest.tables)}")


def _copy(table: str, columns: list[str], direction: str) -> sql.Composed:
    names = sql.SQL(", ").join(map(sql.Identifier, columns))
    return sql.SQL("COPY {} ({}) {}").format(sql.SQL(table), names, sql.SQL(direction))
