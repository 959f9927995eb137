"""Filling empty tables with millions of rows, with no more than an owner's rights."""

from collections.abc import Iterator
from contextlib import contextmanager

import psycopg

_TABLES = """
    SELECT oid::regclass::text FROM pg_class
    WHERE relkind = 'r' AND relnamespace::regnamespace::text IN ('public', 'analytics')
        AND relname <> 'alembic_version'
        AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = pg_class.oid AND deptype = 'e')
    ORDER BY 1
"""
_FOREIGN_KEYS = """
    SELECT conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) FROM pg_constraint
    WHERE contype = 'f' AND conrelid = ANY (%s::regclass[])
"""
_PLAIN_INDEXES = """
    SELECT indexrelid::regclass::text, pg_get_indexdef(indexrelid) FROM pg_index
    WHERE indrelid = ANY (%s::regclass[]) AND NOT EXISTS (SELECT FROM pg_constraint WHERE conindid = indexrelid)
"""


def table_names(connection: psycopg.Connection) -> list[str]:
    """Of every table with data, quoted for use in SQL."""
    return [name for (name,) in connection.execute(_TABLES)]


@contextmanager
def bulk_loading(connection: psycopg.Connection, *, check_references: bool = True) -> Iterator[None]:
    """Inside, tables can be filled in any order and no trigger fires. After an error the caller must roll back."""
    tables = table_names(connection)
    foreign_keys = connection.execute(_FOREIGN_KEYS, [tables]).fetchall()
    indexes = connection.execute(_PLAIN_INDEXES, [tables]).fetchall()
    for table, name, _ in foreign_keys:
        connection.execute(f"ALTER TABLE {table} DROP CONSTRAINT {name}")
    for name, _ in indexes:
        connection.execute(f"DROP INDEX {name}")
    for table in tables:
        connection.execute(f"ALTER TABLE {table} DISABLE TRIGGER USER")
    yield
    connection.execute("SET LOCAL maintenance_work_mem = '512MB'")
    for _, definition in indexes:
        connection.execute(definition)
    for table, name, definition in foreign_keys:
        unchecked = "" if check_references or definition.endswith("NOT VALID") else " NOT VALID"
        connection.execute(f"ALTER TABLE {table} ADD CONSTRAINT {name} {definition}{unchecked}")
    for table in tables:
        connection.execute(f"ALTER TABLE {table} ENABLE TRIGGER USER")
